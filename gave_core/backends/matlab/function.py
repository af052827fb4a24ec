"""A function of a problem, in a .m file. Its arguments are matched by name."""

import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from gave_core.backends.interface import Checksums, Fault, Locate, Options, ProblemFunction
from gave_core.backends.matlab.entry import Entry
from gave_core.backends.matlab.method import MatlabFamily
from gave_core.backends.matlab.signatures import read_signature
from gave_core.errors import InputError
from gave_core.provenance.fingerprint import Code, CodeReader
from gave_core.provenance.locations import from_here
from gave_core.provenance.opened_files import unchanged_since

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
        from gave_core.backends.matlab.generating import shared_interpreter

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
