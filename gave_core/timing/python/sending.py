"""A function that has no file, such as a notebook's, as a module that other processes import.

It is then reset as any user's module is: imported again only if a solve has changed what it holds.
"""

import functools
import inspect
import keyword
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cloudpickle

from gave_core.calls import Reference
from gave_core.errors import InputError

_MODULE = """from gave_core.timing.python.sending import received as _received
def {name}{signature}: ...  # the plan checks options against this line
__is_sent__ = True
vars()["{name}"] = _received(__file__.removesuffix(".py") + ".pickle")
"""


def as_module(function: Callable[..., Any], file: Path) -> Reference:
    named = function.func if isinstance(function, functools.partial) else function
    name = getattr(named, "__name__", type(named).__name__)
    name = name if name.isidentifier() and not keyword.iskeyword(name) else "anonymous"
    try:
        send(function, file.with_suffix(".pickle"))
        text = _MODULE.format(name=name, signature=_bare_signature(function))
    except (pickle.PickleError, TypeError, ValueError, AttributeError, RuntimeError) as error:
        raise unsendable(name, error) from None
    file.write_text(text, encoding="utf-8")
    return Reference(file.stem, name)


def unsendable(name: str, error: Exception) -> InputError:
    return InputError(f"{name}, or something that it uses, cannot go to another process: {error}")


def send(value: Any, file: Path) -> None:
    with file.open("wb") as stream:
        _Pickler(stream).dump(value)


def received(file: str) -> Any:
    # Else cloudpickle hands back the classes of the last time, with all that was put on them.
    cloudpickle.cloudpickle._DYNAMIC_CLASS_TRACKER_BY_ID.clear()
    return pickle.loads(Path(file).read_bytes())


def _bare_signature(function: Callable[..., Any]) -> inspect.Signature:
    return inspect.Signature(
        [
            p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else None)
            for p in inspect.signature(function).parameters.values()
        ]
    )


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """An `lru_cache` would go by its name, which no other process knows. It arrives empty."""
        if isinstance(value, functools._lru_cache_wrapper):
            function = value.__wrapped__
            if function.__module__ == "__main__" or "<locals>" in function.__qualname__:
                return _cached, (function, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
