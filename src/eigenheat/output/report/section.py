"""A table on the page."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Section:
    title: str
    headings: list[str]
    rows: list[list[str]]
    remark: str = ""
