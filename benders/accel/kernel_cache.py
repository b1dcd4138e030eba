"""Keeping the kernels' machine code between runs.

Numba's own cache watches only the file that defines a kernel, and not those that it calls into.
Here a file's name is a digest of all that the code is made from. It holds no path or date, so
installations and hosts may share a folder.
"""

import functools
import hashlib
import logging
import os
import pickle
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import EnumMeta
from pathlib import Path
from types import ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from platformdirs import user_cache_path

_log = logging.getLogger(__name__)

_OPTIONS = ("OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")
_CONSTANTS = (int, float, complex, str, bytes, np.generic, np.dtype)
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(NullCache):
    """One kernel's machine code, a file for each signature. A damaged file counts as missing."""

    def __init__(self, function: Callable[..., object], allocates: bool) -> None:
        self._name, self._allocates = function.__qualname__, allocates
        self._source = _source_digest(function.__module__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        name = self._file_name(signature, context.codegen())
        folders, writable = _folders()
        for folder in folders:
            if payload := _read(folder / name):
                if self._allocates:
                    rtsys.initialize(context)
                return CompileResult._rebuild(context, *pickle.loads(payload))
        if writable:
            _say_once(f"note: compiling Accel's kernels, once; they are kept in {writable}")
        else:
            _say_once(
                f"warning: compiling Accel's kernels for this process alone, as {folders[0]} "
                "is not writable; set NUMBA_CACHE_DIR to a folder that is"
            )
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        _, folder = _folders()
        if folder is None or compiled.library.has_dynamic_globals:
            return
        try:
            _write(folder / self._file_name(signature, compiled.codegen), dumps(compiled._reduce()))
        except OSError as error:
            _say_once(f"warning: cannot keep Accel's kernels in {folder}: {error.strerror}")

    def _file_name(self, signature: Any, codegen: Any) -> str:
        tools = (
            sys.implementation.cache_tag,
            numba.__version__,
            llvmlite.__version__,
            np.__version__,
        )
        options = [repr(getattr(numba.config, option, None)) for option in _OPTIONS]
        key = (
            self._source,
            signature,
            _field_names(signature),
            codegen.magic_tuple(),
            tools,
            options,
        )
        return f"{self._name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:32]}.bin"


def _field_names(arguments: Any) -> list[Any]:
    """A signature shows a named tuple's types, but not which field comes where."""
    tuples = [item for item in arguments if isinstance(item, numba.types.BaseTuple)]
    return [(getattr(item, "fields", ()), _field_names(item)) for item in tuples]


@functools.cache
def _source_digest(module_name: str) -> str:
    """Of a module, its constants, and the modules that it uses from Accel or from its own package.

    It is taken on import, so that a later edit cannot give its name to the older code.
    """
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    for name, value in vars(module).items():
        if not name.startswith("__"):
            digest.update(repr((name, _fingerprint(value, module_name))).encode())
    return digest.hexdigest()


def _fingerprint(value: Any, user: str) -> object:
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, tuple):
        return [_fingerprint(item, user) for item in value]
    if isinstance(value, _CONSTANTS):
        return value
    home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    package = user.rpartition(".")[0]
    if home not in (user, __name__) and str(home).startswith((f"{__package__}.", f"{package}.")):
        return _source_digest(str(home))
    if isinstance(value, EnumMeta):
        return list(value.__members__.values())
    return getattr(value, "_fields", None) if isinstance(value, type) else None


@functools.cache
def _folders() -> tuple[list[Path], Path | None]:
    """Where to look, and the last of those if it is writable. Earlier ones may be filled ahead."""
    folders = []
    for folder in _candidates():
        folders.append(folder)
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folders, folder
    return folders, None


def _candidates() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen).expanduser().absolute() / "cutbench"
    yield user_cache_path("cutbench") / "kernels"
    with suppress(OSError):
        folder = Path(tempfile.gettempdir()) / f"cutbench-kernels-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        # What is loaded from here is run, so nobody else may have put it there.
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield folder


def _read(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return payload if hashlib.sha256(payload).digest() == checksum else None


def _write(path: Path, payload: bytes) -> None:
    partial = path.with_suffix(f".{uuid.uuid4().hex}.tmp")
    try:
        partial.write_bytes(hashlib.sha256(payload).digest() + payload)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@functools.cache
def _say_once(text: str) -> None:
    _log.warning("%s", text)
