"""A method, a family or another function in MATLAB, as a config names it."""

import difflib
import os
import posixpath
import re
import time
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from gave_core.calls import Reference
from gave_core.errors import InputError, reserved
from gave_core.parameters import Flag
from gave_core.provenance.checksums import digest, file_checksum
from gave_core.provenance.fingerprint import Code, CodeReader
from gave_core.provenance.locations import from_here, portable
from gave_core.provenance.opened_files import unchanged_since
from gave_core.solvers.counters import MOST_COUNTERS, check_counter_name
from gave_core.timing.interface import (
    Checksums,
    Family,
    Fault,
    Locate,
    Method,
    Options,
    ProblemFunction,
)
from gave_core.timing.matlab.entry import SHIPPED, Entry, check_variable
from gave_core.timing.matlab.program import find_program
from gave_core.timing.matlab.signatures import call_of_generator, read_signature
from gave_core.timing.matlab.sources import Sources, texts_in
from gave_core.timing.matlab.syntax import NAME, ParsedFile, parse

if TYPE_CHECKING:
    from gave_core.problem import Problem


_OF_PROBLEM = ("A", "B", "b", "n", "M", "q", "x_true")


@dataclass(frozen=True)
class MatlabFunction(ProblemFunction):
    file: str

    @classmethod
    def named(cls, text: str) -> Self | None:
        family = MatlabFamily.named(text)
        return cls(family.file, family.file) if family else None

    def located(self, locate: Locate) -> Self:
        return replace(self, file=from_here(locate(self.file)))

    @property
    def references(self) -> tuple[str, ...]:
        return (f"{__name__}:{type(self).__name__}",)

    @property
    def depends_on(self) -> tuple[str, ...]:
        return (self.file,)

    def taken(self, options: Collection[str], reader: CodeReader) -> list[str]:
        self._require(inputs := read_signature(self.file).inputs, [*_OF_PROBLEM, *options])
        return [name for name in options if name in inputs]

    def values(
        self, problem: "Problem", calls: Sequence[Options], code: Code
    ) -> tuple[list[Any], Checksums]:
        """All calls are made in one exchange."""
        from gave_core.timing.matlab.generating import shared_interpreter

        path, inputs, start = Path(self.file), read_signature(self.file).inputs, time.time_ns()
        options = [name for name in inputs if name in calls[0]]
        variables = {name: getattr(problem, name) for name in inputs if name not in options}
        variables["gave_calls"] = [{"gave_none": 0} | {o: c[o] for o in options} for c in calls]
        arguments = (f"gave_calls{{gave_k}}.{name}" if name in options else name for name in inputs)
        statements = (
            "for gave_k = 1:numel(gave_calls), "
            f"gave_values.(sprintf('v%d', gave_k)) = {path.stem}({', '.join(arguments)}); end"
        )
        entry = Entry(statements, (str(path.parent),), variables=variables, file=self.file)
        with shared_interpreter(path.parent.resolve()) as interpreter:
            try:
                interpreter.load(entry, {}, 0, None)
                values = interpreter.run(["gave_values"], None)[0]["gave_values"]
            except Fault as fault:
                raise InputError(fault.message) from None
            return list(values.values()), unchanged_since(start, interpreter.files()[0])


KEYS = ("matlab", "path", "iterations", "dense", "setup", "history", "counters")
_GIVEN = ("A", "B", "b", "n", "x0")
_CLOCK = "gave_core.timing.matlab.backend:MatlabBackend"
_GENERATOR = "gave_core.timing.matlab.generating:make_instance"


@dataclass(frozen=True)
class MatlabMethod(Method):
    """Its options are the variables of its entry."""

    entry: Entry
    process_mb = 1500

    @classmethod
    def of(cls, entry: Entry) -> Self:
        call = [entry.statements, entry.folders, entry.iterations, entry.dense, entry.setup]
        call += filter(None, [entry.history, entry.counters])  # without them, stored runs match
        calls = parse(entry.statements).calls - {*_GIVEN, "M", "q"}
        answering = re.findall(rf"\b[xz]\b[^=;\n]*=\s*({NAME}(?:\.{NAME})*)", entry.statements)
        names = (*answering[::-1], *re.findall(NAME, entry.statements))
        name = next((name for name in names if name in calls), "matlab")
        return cls(f"matlab {digest(call)}:{name}", name, entry)

    @property
    def location(self) -> str:
        places = map(portable, (*self.entry.folders, self.entry.home))
        return f"matlab {digest([self.reference, *places])}:{self.name}"

    def located(self, locate: Locate) -> Self:
        folders = list(map(locate, self.entry.folders))
        for position, (name, folder) in enumerate(zip(self.entry.folders, folders, strict=True)):
            if not folder.is_dir():
                raise InputError(f"path takes folders, and {name} is not one")
            if position and os.pathsep in str(folder):
                raise InputError(f"path: only the first folder may have {os.pathsep!r} in its path")
        entry = replace(self.entry, folders=tuple(map(str, folders)), home=str(locate("")))
        return replace(self, entry=entry)

    def runs_under(self) -> str:
        program = find_program()
        return f"{program.name}, {program.path}"

    def check_options(self, options: Options, reader: CodeReader) -> None:
        """Any variable will do."""

    def references(self, options: Options) -> tuple[str, ...]:
        return (_CLOCK,)

    def code(self, references: Sequence[str], reader: CodeReader) -> Code:
        return _with_interpreter(reader.code(references))

    def process_key(self, options: Options, code: Code) -> Hashable:
        """MATLAB takes long to start, so entries with the same folders share an interpreter.

        Code that could change it gets one of its own. A text may name a function.
        """
        entry = self.entry
        if Sources(replace(entry, variables=options)).is_self_contained():
            return entry.folders, entry.home
        return *entry.code, entry.folders, entry.home, *texts_in(options)


@dataclass(frozen=True)
class MatlabFamily(Family):
    file: str
    is_slow_to_start = True

    @classmethod
    def named(cls, text: str) -> Self | None:
        """From "file.m" or "file.m:file". None for anything else."""
        module, name = Reference.parse(text)
        file = posixpath.normpath(module if Path(module).name == f"{name}.m" else text)
        return cls(file, Path(file).stem, file) if file.endswith(".m") else None

    def located(self, locate: Locate) -> Self:
        return replace(self, file=from_here(locate(self.file)))

    def code(self, parameters: Options, reader: CodeReader) -> Code:
        call_of_generator(self.file, parameters)
        code = _with_interpreter(reader.code([_GENERATOR]))
        return replace(code, source=digest([code.source, self.file]))

    def instance(self, parameters: Options, seed: int, index: int, purpose: str) -> "Problem":
        from gave_core.timing.matlab.generating import make_instance

        return make_instance(self.file, parameters, seed, index, purpose)[0]

    def watched_instance(
        self, code: Code, parameters: Options, seed: int, index: int, purpose: str
    ) -> tuple["Problem", Checksums]:
        from gave_core.timing.matlab.generating import make_instance

        start = time.time_ns()
        problem, files = make_instance(self.file, parameters, seed, index, purpose)
        return problem, unchanged_since(start, files)


def _with_interpreter(code: Code) -> Code:
    """Code that runs MATLAB also depends on the interpreter, and on our own .m files."""
    files = {path: file_checksum(path) for path in sorted(SHIPPED.parent.glob("*/*.m"))}
    return replace(
        code,
        source=digest([code.source, list(files.values())]),
        libraries=code.libraries | {"interpreter": find_program().name},
        files=code.files | files,
    )


def read_entry(given: Mapping[str, Any]) -> Entry:
    """Without its variables, and with its folders as they are written. "" is the config's."""
    code = {key: _text(given, key) for key in ("setup", "matlab", "iterations")}
    if not code["matlab"]:
        raise InputError('matlab must hold the call, such as "x = my_method(A, B, b)"')
    path = given.get("path")
    folders = [""] if path is None else path if isinstance(path, list) else [path]
    if not folders or not all(isinstance(folder, str | int) for folder in folders):
        raise InputError(f"path must be a folder or a list of folders, not {path!r:.60}")
    for key in given:
        if key in _GIVEN:
            advice = "set it under `protocol`" if key == "x0" else "choose another name"
            raise InputError(f"{key} is given to every MATLAB method: {advice}")
        near = difflib.get_close_matches(str(key).lower(), (*KEYS, "label", "depends_on"), 1, 0.8)
        if near and key not in near and not _mentions(str(key), given):
            raise InputError(f"the code has no variable {key!r}; did you mean {near[0]!r}?")
    if "method" in given and not _mentions("method", given):
        raise InputError(
            "a solver has either `method` or `matlab`; an option of your own needs another name"
        )
    history = given.get("history", "")
    if not isinstance(history, str) or (
        history and _reads_history(history, parse("\n".join(code.values())))
    ):
        raise InputError(reserved("history", "your code and your config"))
    if "guarantee" in given and _mentions("guarantee", given):
        raise InputError(reserved("guarantee", "your code and your config"))
    return Entry(
        code["matlab"],
        tuple(folder and posixpath.normpath(folder) for folder in map(str, folders)),
        code["iterations"],
        Flag(False).check("dense", given.get("dense") or False),
        code["setup"],
        history=history,
        counters=_counters(given.get("counters") or {}),
    )


def _counters(given: Any) -> tuple[tuple[str, str], ...]:
    if not isinstance(given, Mapping) or not all(isinstance(code, str) for code in given.values()):
        raise InputError("counters takes names and MATLAB code, as in {inner: out.inner}")
    if len(given) > MOST_COUNTERS:
        raise InputError(f"a method may have {MOST_COUNTERS} counters, not {len(given)}")
    for name in given:
        check_counter_name(name)
        check_variable(name, None)
    return tuple(given.items())


def _reads_history(value: str, code: ParsedFile) -> bool:
    """Whether `history` is an input of this code, which the key of that name would leave unset."""
    return value != "history" and any(name.partition(".")[0] == "history" for name in code.calls)


def _text(given: Mapping[str, Any], key: str) -> str:
    value = given.get(key)
    if key == "iterations" and type(value) is int:
        return str(value)
    if not isinstance(value, str | None):
        raise InputError(f"{key} must be MATLAB code, in quotes, not {value!r:.60}")
    return (value or "").strip()


def _mentions(name: str, given: Mapping[str, Any]) -> bool:
    code = " ".join(str(given.get(key, "")) for key in ("matlab", "iterations", "setup"))
    return name in re.findall(NAME, code)
