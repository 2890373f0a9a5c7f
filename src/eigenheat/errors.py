"""What can go wrong, and how it is worded."""

import difflib
from collections.abc import Iterable, Mapping


class EigenheatError(Exception):
    """The base of every error that eigenheat raises on purpose."""


class InputError(EigenheatError, ValueError):
    """The input is refused. The message names the key, the cause and the remedy."""

    def __init__(self, reason: str, key: str = "") -> None:
        super().__init__(reason, key)
        self.reason, self.key = reason, key

    def __str__(self) -> str:
        return f"{self.key} {self.reason}".strip()


class NoAnswerError(EigenheatError):
    """The problem is valid but has no answer, such as a steady state that does not exist."""


class EigenheatWarning(UserWarning):
    """The answer stands, with a reservation that the user should read."""


def refuse(key: str, written: object, reason: str) -> InputError:
    """The error `key = value reason`, with the value quoted as the user wrote it."""
    return InputError(f"= {quote(written)} {reason}", key)


def quote(written: object, limit: int = 70) -> str:
    """A value as it would stand in a problem file, cut short if it is long."""
    if isinstance(written, str):
        text = '"' + " ".join(written[: 2 * limit].splitlines()) + '"'
    elif isinstance(written, bool):
        text = str(written).lower()
    elif isinstance(written, Mapping):
        text = "{ " + ", ".join(f"{key} = {quote(item)}" for key, item in list(written.items())[:limit]) + " }"
    elif isinstance(written, list | tuple):
        text = "[" + ", ".join(map(quote, written[:limit])) + "]"
    elif isinstance(written, int) and written.bit_length() > 1000:
        text = "a whole number of hundreds of digits"
    elif callable(written):
        text = f"the function {getattr(written, '__name__', type(written).__name__)}"
    else:
        text = " ".join(str(written).split())
    return text if len(text) <= limit else text[: limit - 3] + "..."


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists some."""
    choices = list(known)
    folded = {choice.casefold(): choice for choice in choices}
    if nearest := difflib.get_close_matches(word[:100].casefold(), folded, n=1):
        return f"Did you mean {quote(folded[nearest[0]])}?"
    if not choices:
        return "Remove it."
    return "Choose from: " + ", ".join(choice[:24] for choice in choices[:16]) + (", ..." if choices[16:] else ".")
