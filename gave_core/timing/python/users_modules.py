"""Gives every solve the user's modules as they were when just imported.

A method that kept its factorization in a module would otherwise pay for it only once. So if a solve
has changed anything that those modules hold, they are imported again before the next.
"""

import copy
import ctypes
import gc
import importlib
import operator
import os
import sys
import threading
import traceback
import warnings
import zlib
from collections import defaultdict
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from importlib.machinery import NamespaceLoader
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, Self

import numba
import numpy as np
from numba.core import caching
from numba.core.dispatcher import Dispatcher

from gave_core.calls import Call, Reference
from gave_core.provenance.checksums import digest
from gave_core.provenance.watching import is_users


@dataclass(frozen=True)
class Settings:
    folder: str
    environment: dict[Any, Any]
    import_path: list[str]
    warning_filters: list[Any]
    streams: tuple[Any, Any]

    @classmethod
    def present(cls) -> Self:
        environment = dict(vars(os.environ)["_data"])  # decoding it takes as long as a small solve
        streams = sys.stdout, sys.stderr
        return cls(os.getcwd(), environment, sys.path[:], list(warnings.filters), streams)

    def restore(self) -> None:
        os.chdir(self.folder)  # first, since the present one may have been deleted
        if (present := self.present()) == self:
            return
        if present.environment != self.environment:
            os.environ.clear()
            os.environ.update({os.fsdecode(k): os.fsdecode(v) for k, v in self.environment.items()})
        sys.path[:] = self.import_path
        sys.stdout, sys.stderr = self.streams
        warnings.resetwarnings()
        vars(warnings)["filters"].extend(self.warning_filters)


def stop_users_threads(earlier: Collection[threading.Thread]) -> bool:
    """End the new threads that are in the user's code, and tell whether all have ended.

    A library's idle threads, such as those of a pool, must go on.
    """
    new = [thread for thread in threading.enumerate() if thread not in earlier]
    running = list(filter(_is_in_users_code, new))
    for thread in running:
        identity, error = ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(identity, error)
    for thread in running:
        thread.join(0.05)
    return not any(thread.is_alive() for thread in running)


def _is_in_users_code(thread: threading.Thread) -> bool:
    frame = sys._current_frames().get(thread.ident or 0)
    files = [own.f_code.co_filename for own, _ in traceback.walk_stack(frame)] if frame else []
    return any(not file.startswith("<frozen") and is_users(os.path.abspath(file)) for file in files)


# They change as they are used, but hold nothing of a problem.
_STATEFUL_LIBRARIES = ("numba", "llvmlite", "logging", "_frozen_importlib")
_IMMUTABLE = (str, int, float, type(None), Call)


class UsersModules:
    """Those of all files whose methods run in this process. Only one file's are importable at a
    time, so two files can each have a `tools.py`, and share no state."""

    def __init__(self, folder: Path) -> None:
        """`folder` lasts as long as this process."""
        sys.path.insert(0, os.getcwd())
        _cache_kernels_in(folder)
        self._libraries, self._settings = set(sys.modules), Settings.present()
        self._files: dict[str, _ModulesOfFile] = {}
        self._active = _ModulesOfFile(self._libraries, self._settings)

    def fresh(self, call: Call, key: str) -> Callable[..., Any]:
        """The method, ready for one solve. An empty `key` imports it in any case."""
        if (name := Reference.parse(call.reference).module) not in self._files:
            self._files[name] = _ModulesOfFile(self._libraries, self._settings)
        self._active.note_late_imports()
        if self._active is not self._files[name]:
            self._active.hide()
            self._active = self._files[name]
            self._active.show()
        # Looking cools the processor's caches. So it is the same work, whichever method is next.
        for file in self._files.values():
            file.look_for_changes()
        method = self._active.method(call, key)
        mutable = {k: v for k, v in call.arguments.items() if not isinstance(v, _IMMUTABLE)}
        return partial(method, **copy.deepcopy(mutable))


class _ModulesOfFile:
    """A user's file with the user's modules that it imports. A built-in method's has none."""

    def __init__(self, libraries: set[str], settings: Settings) -> None:
        self._libraries, self._first_settings, self._settings = libraries, settings, settings
        self._modules: dict[str, ModuleType] = {}
        self._state, self._is_changed = _State({}), True
        self._kernels: dict[tuple[str, str], Dispatcher] = {}
        # The modules that a method imports only as it runs, by the method's key.
        self._late: dict[str, dict[str, None]] = defaultdict(dict)
        self._key = ""
        self._loaded_late: list[str] = []
        self._bound: tuple[Call, Callable[..., Any]] | None = None

    def show(self) -> None:
        sys.modules.update(self._modules)

    def hide(self) -> None:
        for name in self._modules:
            sys.modules.pop(name, None)

    def note_late_imports(self) -> None:
        if imported := self._note_new_modules():
            self._late[self._key] |= dict.fromkeys(imported)
            self._is_changed = True

    def look_for_changes(self) -> None:
        if self._modules and self._state != _State(self._modules):
            self._is_changed = True

    def method(self, call: Call, key: str) -> Callable[..., Any]:
        self._key, late = key, list(self._late[key] if key else [])
        if self._is_changed or not key or late != self._loaded_late:
            self._import_again(call, late)
        self._settings.restore()
        if not self._bound or self._bound[0] is not call:
            self._bound = call, call.bind()
        return self._bound[1]

    def _import_again(self, call: Call, late: list[str]) -> None:
        self._keep_kernels()
        self._bound, self._is_changed = None, True  # also if the import fails
        if self._modules:
            self.hide()
            self._modules, self._state = {}, _State({})
            gc.collect()
        self._first_settings.restore()
        call.bind()
        for name in late:
            with suppress(Exception):  # then the method imports it in its own way, on the clock
                importlib.import_module(name)
        self._note_new_modules()
        self._keep_kernels()
        self._loaded_late, self._is_changed = late, False
        self._state, self._settings = _State(self._modules), Settings.present()

    def _note_new_modules(self) -> list[str]:
        if len(sys.modules) == len(self._libraries) + len(self._modules):
            return []
        found = []
        for name in [name for name in sys.modules if name not in self._libraries]:
            if not _is_users(sys.modules[name]):
                self._libraries.add(name)
            elif name not in self._modules:
                self._modules[name] = sys.modules[name]
                found.append(name)
        return found

    def _keep_kernels(self) -> None:
        """Compiled code holds no state, and compiling it for every solve would take long."""
        for name, module in self._modules.items():
            for attribute, value in vars(module).items():
                if isinstance(value, Dispatcher) and value.py_func.__qualname__ == attribute:
                    vars(module)[attribute] = self._kernels.setdefault((name, attribute), value)


class _State:
    """Every object that the modules hold, however deep, and the content of their arrays."""

    def __init__(self, modules: dict[str, ModuleType]) -> None:
        self.objects: list[Any] = [vars(module) for module in modules.values()]
        self.contents: list[int] = []
        seen = set()
        for held in self.objects:  # it grows on the way
            if isinstance(held, np.ndarray | bytearray):
                if isinstance(held, bytearray) or held.flags.writeable:
                    self.contents.append(zlib.crc32(np.asarray(held).tobytes("A")))
                continue
            can_hold = gc.is_tracked(held) or isinstance(held, dict | tuple)
            if can_hold and id(held) not in seen and not _is_a_librarys(held, modules):
                seen.add(id(held))
                # An empty __dict__ appears as soon as it is looked at, and holds nothing.
                self.objects += (o for o in gc.get_referents(held) if type(o) is not dict or o)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, _State)
            and (len(self.objects), self.contents) == (len(other.objects), other.contents)
            and all(map(operator.is_, self.objects, other.objects))
        )


def _is_users(module: ModuleType) -> bool:
    own = getattr(module, "__dict__", {})
    if own.get("__is_sent__"):  # see sending.py. Its temporary folder may lie anywhere
        return True
    if file := own.get("__file__"):
        return str(file).endswith(".py") and is_users(os.path.abspath(file))
    # A folder without __init__.py, which would hand back the old modules in it.
    is_folder = isinstance(own.get("__loader__"), NamespaceLoader)
    return is_folder and all(is_users(os.path.abspath(path)) for path in own["__path__"])


def _is_a_librarys(held: Any, users: Collection[str]) -> bool:
    """What the user's code has loaded by its path is not in sys.modules, and so is no library."""
    if isinstance(held, FunctionType) and _is_sent_copy(held):
        return False
    if isinstance(held, type | FunctionType):
        module = held.__module__  # what a notebook has sent is from its `__main__`
        return module in sys.modules and module not in users and module != "__main__"
    names = vars(held) if isinstance(held, ModuleType) else held
    if isinstance(names, dict) and "__spec__" in names:
        name = str(names.get("__name__"))
        return name not in users and getattr(sys.modules.get(name), "__dict__", None) is names
    return str(type(held).__module__).startswith(_STATEFUL_LIBRARIES)


def _is_sent_copy(function: FunctionType) -> bool:
    """Whichever module it names, cloudpickle has given it globals that are no module's."""
    return "__package__" in function.__globals__ and "__spec__" not in function.__globals__


class _UsersKernels(caching.InTreeCacheLocator):
    """Numba's own cache misses an edit to a callee in another file, or to data compiled in."""

    folder: Path

    @classmethod
    def from_function(cls, function: Any, file: str) -> Any:
        return super().from_function(function, file) if is_users(os.path.abspath(file)) else None

    def get_cache_path(self) -> str:
        return str(self.folder / digest(self._py_file))


def _cache_kernels_in(folder: Path) -> None:
    _UsersKernels.folder = folder
    usual = ("UserProvidedCacheLocator", "InTreeCacheLocator", "UserWideCacheLocator")
    config: Any = numba.config
    config.CACHE_LOCATOR_CLASSES = ",".join([f"{__name__}.{_UsersKernels.__name__}", *usual])
