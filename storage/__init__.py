"""Records in, tables out: campaign folders, their statistics and their reports."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from storage.errors import InputError, StoreError

if TYPE_CHECKING:
    from storage.reader import Store

__all__ = ["InputError", "Store", "StoreError"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that catching our errors does not cost an import of Polars.
    if name == "Store":
        from storage.reader import Store

        return Store
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
