"""What is raised, or warned of, when a user's input is at fault."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def printable(text: str) -> str:
    """The text on one line, with control characters spelt out so that no terminal obeys them."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


class InputError(ValueError):
    """Bad input. The message is one line that names the file, the line and the cause."""

    def __init__(self, message: str) -> None:
        super().__init__(printable(message))


@contextmanager
def blaming(path: object) -> Iterator[None]:
    """Put a file's name before the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


class InputWarning(UserWarning):
    """Input that was accepted after a repair, which the message describes."""
