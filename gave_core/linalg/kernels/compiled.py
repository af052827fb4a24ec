"""How kernels are compiled and cached.

A kernel states its types, and is compiled or loaded when it is first used. A process that times
solves calls `compile_ahead`, so that none of that happens inside one.
"""

import functools
import gc
import hashlib
import random
import re
import sys
import time
from collections.abc import Callable
from operator import attrgetter
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import caching, event
from numba.core.compiler_lock import global_compiler_lock

from gave_core.linalg.meter import COMPILING

_PACKAGE = Path(__file__).parents[2]
# Sums may be reordered for vector instructions, but NaN and infinity keep their meaning.
_REORDER = {"reassoc", "contract", "nsz"}

_ALLOCATING = {"arange", "empty", "full", "zeros"}

# Until it has freed a block this large, glibc hands work arrays back to the system after each
# solve. The page faults of taking them again would depend on which solver ran before.
np.empty(31 << 20, np.uint8)

real = types.float64
integer = types.int64
flag = types.boolean
# Inside a kernel: sums and differences of indices would be unsigned, and mix with others as floats.
signed: Any = np.int64
reals = types.Array(types.float64, 1, "C", readonly=True)
reals_out = types.float64[::1]
table = types.Array(types.float64, 2, "C", readonly=True)
table_out = types.float64[:, ::1]
singles = types.float32[:, ::1]
mask = types.boolean[::1]
# Unsigned, so that indexing needs no test for a negative index.
indices = types.Array(types.uint32, 1, "C", readonly=True)
indices_out = types.uint32[::1]
# Signed, for lists that end in −1. Hot loops reach them through `pointers.at`.
links = types.int32[::1]
offsets = types.int64[::1]


def kernel(*arguments: Any, reorder: bool = True) -> Callable[[Callable[..., Any]], Any]:
    """Compile for these argument types. `reorder=False` keeps the arithmetic as it is written."""
    return lambda function: _Kernel(function, arguments, reorder)


def compile_ahead() -> None:
    """Compile or load every kernel that has been imported."""
    # In any order, so that processes that start together share the work through the cache.
    random.Random().shuffle(_WAITING)
    while _WAITING:
        _ = _WAITING.pop().compiled


class _Kernel:
    def __init__(self, function: Callable[..., Any], arguments: Any, reorder: bool) -> None:
        self._function, self._arguments = function, arguments
        self._options: dict[str, Any] = {
            "error_model": "numpy",
            "fastmath": _REORDER if reorder else False,
            "nogil": True,
            "no_cfunc_wrapper": True,
            "no_rewrites": True,
            # Counting references makes more code and slower calls, and only new arrays need it.
            "_nrt": not _ALLOCATING.isdisjoint(function.__code__.co_names),
            # Only another kernel can pass a pointer.
            "no_cpython_wrapper": any(isinstance(a, types.CPointer) for a in arguments),
        }
        _WAITING.append(self)

    __call__ = property(attrgetter("compiled"))  # a method between would slow small solves

    @property
    def _numba_type_(self) -> Any:
        """What Numba takes this for inside another kernel."""
        return types.Dispatcher(self.compiled)

    @functools.cached_property
    def compiled(self) -> Any:
        with global_compiler_lock:
            # Assigned and not added, since the kernels that this one calls are compiled meanwhile.
            wall, cpu = time.perf_counter() - COMPILING.wall, time.process_time() - COMPILING.cpu
            collects = gc.isenabled()
            gc.disable()  # it would take a sixth of the time
            try:
                return self._compile()
            finally:
                if collects:
                    gc.enable()
                COMPILING.wall = time.perf_counter() - wall
                COMPILING.cpu = time.process_time() - cpu

    def _compile(self) -> Any:
        config: Any = numba.config
        usual, config.CACHE_LOCATOR_CLASSES = config.CACHE_LOCATOR_CLASSES, _LOCATORS
        try:
            with event.install_listener("numba:compile", _NOTICE):
                return numba.njit([self._arguments], cache=True, **self._options)(self._function)
        except (OSError, RuntimeError):  # nowhere to write a cache, or a full disk
            return numba.njit([self._arguments], **self._options)(self._function)
        finally:
            config.CACHE_LOCATOR_CLASSES = usual


_WAITING: list[_Kernel] = []


class _Notice(event.Listener):
    """Tells someone at a terminal why the first solve keeps them waiting."""

    is_given = False

    def on_start(self, _: Any) -> None:
        if not self.is_given and sys.stderr and sys.stderr.isatty():
            print("Compiling the kernels that this needs, once.", file=sys.stderr)
        self.is_given = True

    def on_end(self, _: Any) -> None: ...


_NOTICE = _Notice()


@functools.cache
def _source_stamp(path: Path) -> bytes:
    """A hash of a file and of the package's files that it imports, however indirectly."""
    texts: dict[Path, bytes] = {}
    waiting = [path]
    while waiting:
        file = waiting.pop()
        if file not in texts and file.is_file():
            texts[file] = file.read_bytes()
            for module in re.findall(rb"(?:from|import) gave_core\.([\w.]+)", texts[file]):
                waiting.append(_PACKAGE.joinpath(*module.decode().split(".")).with_suffix(".py"))
    return hashlib.sha256(b"".join(texts.values())).digest()


class _WithCallees:
    """Numba alone watches only a kernel's own file, and would keep an outdated inlined callee."""

    _py_file: str

    def get_source_stamp(self) -> bytes:
        return _source_stamp(Path(self._py_file))

    def get_cache_path(self) -> str:
        # Numba saves its index before the machine code, whose file's name it reuses. If that
        # second write failed, as on a full disk, one folder would pass the old code for the new.
        folder = super().get_cache_path()  # type: ignore[misc]
        return f"{folder}/{Path(self._py_file).stem}-{self.get_source_stamp().hex()[:16]}"


class _ChosenFolder(_WithCallees, caching.UserProvidedCacheLocator): ...


class _BesideSource(_WithCallees, caching.InTreeCacheLocator): ...


class _UserFolder(_WithCallees, caching.UserWideCacheLocator): ...


_LOCATORS = ",".join(
    f"{__name__}.{c.__name__}" for c in (_ChosenFolder, _BesideSource, _UserFolder)
)
