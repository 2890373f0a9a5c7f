"""Writing a file so that a failure leaves what was there before."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from eigenheat.errors import refuse


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that takes the place of `path` only once it is whole."""
    target = path.resolve()
    scratch = target.with_name(f".{target.stem[:100]}-{secrets.token_hex(4)}{path.suffix}")
    try:
        yield scratch
        os.replace(scratch, target)
    except OSError as error:
        reason = f"cannot be written ({error.strerror}). Close it in other programs, or choose another place."
        raise refuse("The file", str(path), reason) from None
    finally:
        scratch.unlink(missing_ok=True)
