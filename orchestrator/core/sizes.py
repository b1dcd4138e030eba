"""Sizes of memory, as people write them."""

import re

from pydantic import ByteSize, TypeAdapter


def parse_size(size: object) -> int:
    """Bytes. A bare number is refused, since nobody can tell its unit."""
    match = re.fullmatch(r"\s*(\d{1,6}(?:\.\d+)?)\s*([kmgt]i?)b?\s*", str(size).lower())
    if not match:
        raise ValueError('must be a size with a unit, such as "8GB" or "512MiB"')
    return int(TypeAdapter(ByteSize).validate_python(f"{match[1]}{match[2]}b"))
