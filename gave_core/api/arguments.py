"""The arguments of `benchmark`, as the values of a config."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gave_core.api.m_files import matlab_entry
from gave_core.arrays import nonzeros_of
from gave_core.backends.python.sending import as_module, send
from gave_core.calls import Reference
from gave_core.config.schema import check_name
from gave_core.config.values import FILES
from gave_core.errors import InputError
from gave_core.problem import Problem

MODULE = "in_memory"  # begins the name of a function's module
_FUNCTIONS = ("method", "family", "x0", "compute", "guarantee")


class Arguments:
    """Functions and Problems go to files in `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.functions: list[tuple[Callable[..., Any], Reference]] = []
        self.problems: dict[str, tuple[str, int]] = {}  # by name, its file and its entries

    def problem_section(self, problems: Any) -> dict[str, Any]:
        if not isinstance(problems, Mapping):
            problems = {str(k): p for k, p in enumerate(_as_list(problems))}
        elif not any(isinstance(value, Problem) for value in problems.values()):
            return self.plain(problems, "problems")
        if not problems:
            raise InputError("problems is empty: give at least one Problem")
        for key, problem in problems.items():
            if not isinstance(problem, Problem):
                raise InputError(
                    'problems must be a mapping with the key "family", or hold only Problems, '
                    f"and not {problem!r:.60}"
                )
            if (name := check_name("a problem's name", str(key))) in self.problems:
                raise InputError(f"two problems have the name {name}")
            send(problem, file := self._folder / f"problem-{len(self.problems)}")
            self.problems[name] = str(file), int(sum(map(nonzeros_of, problem.stored)))
        return {"family": FILES, "folder": MODULE}

    def solver_list(self, solvers: Any) -> list[Any]:
        given = (s if isinstance(s, Mapping) else {"method": s} for s in _as_list(solvers))
        entries = [self.plain(entry, "solvers") for entry in given]
        return [
            matlab_entry(e) if "matlab" not in e and str(e.get("method")).endswith(".m") else e
            for e in entries
        ]

    def plain(self, value: Any, key: str) -> Any:
        if isinstance(value, Mapping):
            return {str(k): self.plain(item, str(k)) for k, item in value.items()}
        # A vector must neither pass for a sweep, nor reach a method as a list.
        is_vector = isinstance(value, np.ndarray) and key in ("x0", "value")
        if isinstance(value, np.ndarray | np.generic) and not is_vector:
            value = value.tolist()
        if isinstance(value, list | tuple | range):
            return [self.plain(item, key) for item in value]
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, os.PathLike):
            return Path(value).as_posix()
        if callable(value) and key in _FUNCTIONS:
            return str(self._reference(value))
        kind = type(value).__name__
        advice = "a function can return it" if key == "x0" else "functools.partial can bind it"
        raise InputError(f"{key} must be a number, text, a list or a mapping, not {kind}; {advice}")

    def _reference(self, function: Callable[..., Any]) -> Reference:
        for known, reference in self.functions:
            if known is function:
                return reference
        reference = as_module(function, self._folder / f"{MODULE}_{len(self.functions) + 1}.py")
        self.functions.append((function, reference))
        return reference


def _as_list(given: Any) -> list[Any]:
    is_many = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    return list(given) if is_many else [given]
