"""Where machine code is kept between processes.

It stands in for numba's own cache, which notices an edit only in a function's own file, cannot read from a folder that
it cannot write to, and loads the whole compiler before it loads anything else. This file and `lanes.py` use
numba's internals, which is why its minor version is pinned.
"""

import hashlib
import inspect
import os
import pickle
import re
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize

ROOT = Path(__file__).parents[2]
BESIDE_SOURCE = Path(__file__).parent / "__pycache__"
IMPORT = re.compile(rb"^from (pipeline[\w.]*) import", re.MULTILINE)
SUFFIX = ".code"


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def source_digest(path: Path) -> str:
    """Of a module, and of every module of the pipeline from which it takes names, at any remove."""
    text = path.read_bytes()
    imported = [ROOT.joinpath(*name.decode().split(".")).with_suffix(".py") for name in IMPORT.findall(text)]
    return _digest(text, *(source_digest(each) for each in imported if each.is_file()))


def folders() -> Iterator[Path]:
    """In order of preference."""
    install = _digest(ROOT)
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "geokeep", install)
    yield BESIDE_SOURCE
    with suppress(RuntimeError):  # There is no home.
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "geokeep", install)
    if sys.platform != "win32":
        with suppress(OSError):
            own = Path(tempfile.gettempdir(), f"geokeep-{os.getuid()}")
            own.mkdir(mode=0o700, exist_ok=True)
            # What is found here is run, so nobody else may have been able to put it there.
            status = own.lstat()
            if stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o077:
                yield own / install


class CodeCache(caching.NullCache):  # type: ignore[misc]
    """A file for each function, version of its sources, and kind of machine."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._version = source_digest(Path(inspect.getfile(function)))

    def _file_name(self, signature: Any, codegen: Any) -> str:
        machine = _digest(str(signature), codegen.magic_tuple(), numba.__version__, sys.version)
        return f"{self._name}-{self._version}-{machine}{SUFFIX}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        name = self._file_name(signature, context.codegen())
        for folder in folders():
            with suppress(OSError):
                stored = (folder / name).read_bytes()
                if stored[:32] == hashlib.sha256(stored[32:]).digest():
                    return compiler.CompileResult._rebuild(context, *pickle.loads(stored[32:]))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        name, code = self._file_name(signature, result.codegen), serialize.dumps(result._reduce())
        for folder in folders():
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                draft = folder / f"{name}.{os.getpid()}"
                draft.write_bytes(hashlib.sha256(code).digest() + code)
                draft.replace(folder / name)
                for other in folder.glob(f"{self._name}-*{SUFFIX}"):
                    if self._version not in other.name:
                        other.unlink(missing_ok=True)
                return
