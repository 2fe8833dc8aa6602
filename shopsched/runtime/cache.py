"""Compiled code on disk.

numba's own cache misses a change to a callee in another file, trusts its index, and numbers its
files so that two processes can pick the same name. Here a file is named for all that went into it,
carries a checksum, and appears whole or not at all. Whatever goes wrong costs one compilation.
"""

import contextlib
import hashlib
import io
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numba
from numba.core import environment, serialize
from numba.core.base import BaseContext
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from shopsched\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_JITTED = re.compile(r"runtime\.(jit|portable)")


class KernelCache(NullCache):
    """The compiled forms of one function, in the shape that numba's dispatcher expects."""

    def __init__(self, module: str, function: str) -> None:
        self._module, self._function = module, function

    def load_overload(self, signature: object, context: BaseContext) -> CompileResult | None:
        # Unpickling can raise anything if numba's build differs in more than its version.
        with contextlib.suppress(Exception):
            if path := self._path(signature, context):
                content = path.read_bytes()
                if hashlib.sha256(content[32:]).digest() == content[:32]:
                    rtsys.initialize(context)
                    return CompileResult._rebuild(
                        context, *_Reader(io.BytesIO(content[32:])).load()
                    )
        return None

    def save_overload(self, signature: object, compiled: CompileResult) -> None:
        path = self._path(signature, compiled.target_context)
        if path is None or compiled.library.has_dynamic_globals:
            return
        content = serialize.dumps(compiled._reduce())
        partial = path.with_suffix(f".{os.urandom(6).hex()}.partial")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(hashlib.sha256(content).digest() + content)
            partial.replace(path)
        except OSError:
            with contextlib.suppress(OSError):
                partial.unlink()

    def _path(self, signature: object, context: BaseContext) -> Path | None:
        machine = context.codegen().magic_tuple(), sys.version, numba.__version__
        key = repr((signature, machine, numba.config.BOUNDSCHECK, _sources(self._module)))
        name = f"{self._function}-{hashlib.sha256(key.encode()).hexdigest()[:24]}.kernel"
        return (folder := _folder()) and folder / self._module / name


class _Reader(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> object:
        found = super().find_class(module, name)
        return _environment if found is getattr(environment, "_rebuild_env", None) else found


def _environment(module: str, *rest: object) -> object:
    """numba's array functions are slow to import, and once compiled use none of their globals."""
    return environment._rebuild_env("numba" if module == "numba.np.arrayobj" else module, *rest)


@cache
def _sources(module: str) -> str:
    """A digest of a module and of all that it imports, and so on through modules of jitted code.

    `parts` always counts, since it decides how each is compiled.
    """
    waiting, sources = [module.removeprefix("shopsched."), "runtime.parts"], dict[str, str]()
    while waiting:
        name = waiting.pop()
        path = _PACKAGE.joinpath(*name.split(".")).with_suffix(".py")
        if name not in sources and path.is_file():
            sources[name] = source = path.read_text("utf-8")
            for parent, members in _IMPORT.findall(source) if _JITTED.search(source) else ():
                waiting += parent, *(f"{parent}.{each}" for each in re.findall(r"\w+", members))
    return hashlib.sha256("".join(sources[name] for name in sorted(sources)).encode()).hexdigest()


@cache
def _folder() -> Path | None:
    """The first place that can be written."""
    for root in _roots():
        with contextlib.suppress(OSError):
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
            return root
    return None


def _roots() -> Iterator[Path]:
    for variable in ("SHOPSCHED_CACHE", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        if os.environ.get(variable):
            yield Path(os.environ[variable], "shopsched")
    with contextlib.suppress(RuntimeError):  # a user may have no home
        yield Path.home() / ".cache" / "shopsched"
    try:
        # The cache holds code, so in a shared place it must be this user's alone.
        private = Path(tempfile.gettempdir(), f"shopsched-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
    except (OSError, AttributeError):
        return
    if status.st_uid == os.getuid() and not status.st_mode & 0o077:
        yield private
