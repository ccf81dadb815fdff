"""Keeping compiled kernels on disk, without ever running stale or damaged code.

Numba notices a change only in a kernel's own file, though it compiles callees and constants from
other files into it, and it trusts whatever it finds on disk. Here each entry is sealed with a hash
of its bytes and of every source file that the kernel's module imports. An entry whose seal does
not fit is compiled again and overwritten.
"""

import hashlib
import io
import pickle
import re
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

ENDING = ".kernel"
_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (matchbench[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_TOOLS = sys.version, numba.__version__, llvmlite.__version__, np.__version__


class SealedCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        name = f"{Path(function.__code__.co_filename).stem}.{function.__name__}"
        stem = f"{name}.{sys.implementation.cache_tag}"
        entries: Any = _Entries(Path(self.cache_path), stem, _stamp(function.__module__))
        self._cache_file = entries

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Load a kernel without first importing all of Numba's compiler, as Numba would."""
        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)


class _Entries:
    """One file for each signature of a kernel: its seal, then its code."""

    def __init__(self, folder: Path, stem: str, stamp: bytes) -> None:
        self._folder, self._stem, self._stamp = folder, stem, stamp

    def load(self, key: tuple[Any, ...]) -> Any:
        try:
            content = self._path(key).read_bytes()
        except OSError:
            return None
        seal, code = content[:32], content[32:]
        return _Unpickler(io.BytesIO(code)).load() if seal == self._seal(code) else None

    def save(self, key: tuple[Any, ...], compiled: Any) -> None:
        """Save a kernel if there is room. A full disk costs only the time to compile again."""
        code, draft = dumps(compiled), self._folder / uuid.uuid4().hex
        with suppress(OSError):
            try:
                draft.write_bytes(self._seal(code) + code)
                draft.replace(self._path(key))
            finally:
                draft.unlink(missing_ok=True)

    def _seal(self, code: bytes) -> bytes:
        return hashlib.sha256(self._stamp + code).digest()

    def _path(self, key: tuple[Any, ...]) -> Path:
        signature, processor, _ = key
        digest = hashlib.sha256(repr((signature, processor)).encode()).hexdigest()
        return self._folder / f"{self._stem}.{digest[:16]}{ENDING}"


class _Unpickler(pickle.Unpickler):
    """Loads a kernel without the modules of Numba's compiler, which take 0.4 s to import.

    Numba would import them for their global names, which compiled code never reads.
    """

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        if (module, name) != ("numba.core.environment", "_rebuild_env"):
            return found
        return lambda home, *rest: found("numba" if home.startswith("numba.") else home, *rest)


@cache
def _stamp(module: str) -> bytes:
    """Hash the compiler's versions, the module's source, and the stamps of its imports."""
    source = _file_of(module).read_bytes()
    digest = hashlib.sha256(repr(_TOOLS).encode() + source)
    for parent, names in _IMPORT.findall(source):
        members = (f"{parent.decode()}.{name}" for name in re.findall(r"\w+", names.decode()))
        for imported in (parent.decode(), *members):
            if _file_of(imported).is_file():
                digest.update(_stamp(imported))
    return digest.digest()


def _file_of(module: str) -> Path:
    return _ROOT.joinpath(*module.split(".")).with_suffix(".py")
