"""A function of a problem, in Python. It runs in the job's own process."""

import inspect
import posixpath
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from gave_core.backends.interface import Checksums, Locate, Options, ProblemFunction
from gave_core.calls import Reference, blamed
from gave_core.provenance.fingerprint import Code, CodeReader
from gave_core.provenance.opened_files import named_files, watched_calls

if TYPE_CHECKING:
    from gave_core.problem import Problem


@dataclass(frozen=True)
class PythonFunction(ProblemFunction):
    function: Reference

    @classmethod
    def named(cls, text: str) -> Self | None:
        function = Reference.parse(text).with_file(posixpath.normpath)
        return cls(str(function), function) if function.is_valid else None

    def located(self, locate: Locate) -> Self:
        return replace(self, function=self.function.with_file(locate))

    @property
    def references(self) -> tuple[str, ...]:
        return (str(self.function),)

    def taken(self, options: Collection[str], reader: CodeReader) -> list[str]:
        if not (signature := reader.signature(self.function, "function")):
            return list(options)
        positional = [argument.arg for argument in (*signature.posonlyargs, *signature.args)]
        keywords = [argument.arg for argument in signature.kwonlyargs]
        needed = positional[1 : len(positional) - len(signature.defaults)]
        needed += [
            k for k, default in zip(keywords, signature.kw_defaults, strict=True) if not default
        ]
        self._require(needed, options)
        return [name for name in options if signature.kwarg or name in (*positional, *keywords)]

    def values(
        self, problem: "Problem", calls: Sequence[Options], code: Code
    ) -> tuple[list[Any], Checksums]:
        def evaluate() -> list[Any]:
            function = self.function.load()
            parameters = dict(list(inspect.signature(function).parameters.items())[1:])
            takes_all = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
            return [
                function(problem, **{k: v for k, v in own.items() if takes_all or k in parameters})
                for own in calls
            ]

        try:
            return watched_calls().call(evaluate, code, named_files(code, calls[0]))
        except (Exception, SystemExit) as error:
            raise blamed(self.function, error, self.reference) from None
