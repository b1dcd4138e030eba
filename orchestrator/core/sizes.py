"""Sizes of memory, as people write them."""

import re

from pydantic import ByteSize, TypeAdapter

from instances import InputError


def parse_size(size: object) -> int:
    """Bytes. A bare number is refused, since nobody can tell its unit."""
    match = re.fullmatch(r"\s*(\d{1,6}(?:\.\d+)?)\s*([kmgt]i?)b?\s*", str(size).lower())
    if not match:
        raise ValueError('must be a size with a unit, such as "8GB" or "512MiB"')
    return int(TypeAdapter(ByteSize).validate_python(f"{match[1]}{match[2]}b"))


def memory_limit_bytes(size: object) -> int:
    """The bytes of a memory limit given as an option or an argument."""
    try:
        return parse_size(size)
    except ValueError as error:
        raise InputError(f"the memory limit {error}, not {size!r:.60}") from None
