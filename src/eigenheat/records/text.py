"""From the bytes of a text file to lines and cells."""

import codecs
import csv
import re
from collections.abc import Iterator

from eigenheat.records.cells import looks_like_data

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp1251", "cp1250", "cp1253", "cp1254", "cp932", "gbk", "cp949", "big5", "cp850", "cp866")
# Between spaces, a quoted name or a unit in brackets stays with its word.
_SPACED = re.compile(r'"[^"]*"|[^ \t]+(?: [(\[][^)\]]*[)\]](?!\S))?')
SPACES = " "


def decode(data: bytes) -> tuple[str, bool]:
    """The text, and whether it is in a legacy code page.

    Such a file is read as Latin-1, which keeps every byte: the digits are the same in all code pages, and
    `spellings` offers the readings of a name when one is looked up.
    """
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding, "replace"), False
    head = data[:2000]
    if head.count(0) > len(head) // 5:
        return data.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be", "replace"), False
    try:
        return data.decode("utf-8"), False
    except UnicodeDecodeError:
        return data.decode("latin-1"), True


def spellings(cell: str, sample: str) -> Iterator[str]:
    """What a cell of a legacy file may say: by the common code pages, then by those that suit the sample."""
    from charset_normalizer import from_bytes

    data = cell.encode("latin-1", "replace")
    yield from (data.decode(page, "replace") for page in _CODE_PAGES)
    yield from (data.decode(guess.encoding, "replace") for guess in from_bytes(sample.encode("latin-1", "replace")))


def plain_lines(text: str) -> str:
    """The text with "\\n" between its lines, whatever system wrote it."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip("\n\x1a\0")


def line_at(text: str, share: float) -> str:
    """The line that lies a given share of the way through the text."""
    start = text.rfind("\n", 0, int(share * len(text))) + 1
    return text[start : start + 20_000].partition("\n")[0]


def split(line: str, separator: str) -> list[str]:
    """The cells of one line, without padding or quotes."""
    if separator == SPACES:
        cells = [cell.strip('"') for cell in _SPACED.findall(line)]
    elif '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = line.split(separator)
    else:
        cells = line.split(separator)
    return [cell.strip(" \t") for cell in cells]


def separators(text: str) -> list[str]:
    """The possible separators, the likeliest first: the one that cuts a sample into the cleanest numbers."""
    sample = [line for share in (0.5, 0.7, 0.85, 1) if (line := line_at(text, share)).strip()]

    def merit(separator: str) -> float:
        rows = [split(line, separator) for line in sample if separator in line.strip(" ")]
        share = sum(sum(map(looks_like_data, row)) / max(sum(map(bool, row)), 1) for row in rows)
        # Tabs, semicolons and bars are never part of a number, so beside commas or spaces they are the separator.
        return (share + len(rows) * (1.01 if separator in "\t;|" else 0.01)) / max(len(sample), 1)

    merits = {separator: merit(separator) for separator in ("\t", ";", "|", ",", SPACES)}
    return sorted(merits, key=lambda separator: -merits[separator])
