"""A ceiling on the arrays of one solve, which are sized by the data and not by what is asked."""

from eigenheat.errors import TooLargeError

_MOST_BYTES = 4e9


def require(size: float, what: str, remedy: str) -> None:
    """Refuse `what` before it begins, if its size in bytes is too large."""
    if size > _MOST_BYTES:
        need = f"about {size / 1e9:.1f} GB of memory, where a solve may take {_MOST_BYTES / 1e9:.0f}"
        raise TooLargeError(f"{what} would need {need}. {remedy}")
