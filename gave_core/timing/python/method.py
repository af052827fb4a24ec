"""A method, a family or another function in Python, as a config names it."""

import inspect
import posixpath
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from gave_core.calls import Call, Reference, blamed
from gave_core.errors import InputError, reserved, unknown
from gave_core.provenance.fingerprint import Code, CodeReader
from gave_core.provenance.locations import portable
from gave_core.provenance.opened_files import named_files, watched_calls
from gave_core.solvers.catalogue import find_method, is_built_in, method_call
from gave_core.timing.interface import (
    Checksums,
    Family,
    Locate,
    Method,
    Options,
    ProblemFunction,
)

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


_CLOCK = "gave_core.timing.python.clock:timed_solve"
_GENERATOR = "gave_core.timing.python.generating:make_instance"


@dataclass(frozen=True)
class PythonMethod(Method):
    function: Reference | None = None  # None for a built-in method

    @classmethod
    def named(cls, text: str) -> Self:
        """From a built-in name, "file.py:function" or "package.module:function"."""
        if not is_built_in(text):
            if not (function := _reference(text)):
                raise InputError(
                    f'method must be "file.py:name" or "package.module:name", not {text!r}'
                )
            return cls(str(function), function.name, function)
        if text.endswith(".py"):
            raise InputError(f'method needs the function\'s name too: "{text}:my_method"')
        if text.endswith(".m"):
            call = f"x = {posixpath.basename(text)[:-2]}(A, B, b)"
            raise InputError(f'a .m method is given by its call, as in {{matlab: "{call}"}}')
        find_method(text)
        return cls(text.lower(), text.lower())

    @property
    def is_built_in(self) -> bool:
        return self.function is None

    @property
    def has_own_code(self) -> bool:
        return not self.is_built_in

    @property
    def location(self) -> str:
        return str(self.function.with_file(portable)) if self.function else self.name

    def located(self, locate: Locate) -> Self:
        return replace(self, function=self.function and self.function.with_file(locate))

    def title(self, label: str) -> str:
        return self.reference

    def call(self, options: Options) -> Call:
        return method_call(str(self.function or self.name), options)

    def arguments(self, options: Options) -> dict[str, Any]:
        computed = {name: value for name, value in options.items() if self._is_computed(value)}
        return self._known_call(options).plain_arguments() | computed

    def _known_call(self, options: Options) -> Call:
        return self.call({k: v for k, v in options.items() if not self._is_computed(v)})

    def _is_computed(self, value: Any) -> bool:
        """A built-in method's options are checked, which these can be only on a problem."""
        return self.is_built_in and isinstance(value, dict) and "compute" in value

    def check_options(self, options: Options, reader: CodeReader) -> None:
        if self.function:
            _check_keywords("option", self.function, options, reader, ("label", "depends_on"))

    def references(self, options: Options) -> tuple[str, ...]:
        return *self._known_call(options).references(), _CLOCK

    def process_key(self, options: Options, code: Code) -> Hashable:
        """All share one, but for code that could change it in ways that cannot be undone."""
        return self.function if code.may_change_process else None


@dataclass(frozen=True)
class PythonFamily(Family):
    function: Reference

    @classmethod
    def named(cls, text: str) -> Self:
        if text.endswith(".py"):
            raise InputError(f'family needs the function\'s name too: "{text}:my_family"')
        if not (function := _reference(text)):
            raise InputError(
                f'a family of your own is "file.py:function" or "file.m", not {text!r}'
            )
        return cls(str(function), function.name, function)

    def located(self, locate: Locate) -> Self:
        return replace(self, function=self.function.with_file(locate))

    def code(self, parameters: Options, reader: CodeReader) -> Code:
        _check_keywords("parameter", self.function, parameters, reader, ("depends_on",))
        return reader.code([str(self.function), _GENERATOR])

    def instance(self, parameters: Options, seed: int, index: int, purpose: str) -> "Problem":
        from gave_core.timing.python.generating import make_instance

        return make_instance(self.function, parameters, seed, index, purpose)

    def watched_instance(
        self, code: Code, parameters: Options, seed: int, index: int, purpose: str
    ) -> tuple["Problem", Checksums]:
        generate = partial(self.instance, parameters, seed, index, purpose)
        return watched_calls().call(generate, code, named_files(code, parameters))


def _reference(text: str) -> Reference | None:
    function = Reference.parse(text)
    return function.with_file(posixpath.normpath) if function.is_valid else None


def _check_keywords(
    kind: str, function: Reference, given: Options, reader: CodeReader, others: Collection[str]
) -> None:
    """The first parameter gets the problem or the generator. `others` are keys of the config."""
    signature = reader.signature(function, "method" if kind == "option" else "family")
    if signature is None:
        return
    names = [argument.arg for argument in signature.args + signature.kwonlyargs]
    if (key := "guarantee" if kind == "option" else "depends_on") in names:
        raise InputError(reserved(key, function.name))
    if kind == "option" and "protocol" in given:
        raise InputError(reserved("protocol", function.name))
    if signature.kwarg:
        return
    if signature.args and not signature.posonlyargs and (kind == "option" or "rng" not in names):
        del names[0]
    ours = ("rng", "protocol") if kind == "option" else ("rng",)
    for key in given:
        if key not in names:
            known = [name for name in (*names, *others) if name not in ours]
            raise InputError(unknown(f"{kind} of {function.name}", key, known))
    for argument, default in zip(signature.kwonlyargs, signature.kw_defaults, strict=True):
        if default is None and argument.arg not in (*given, *ours):
            raise InputError(f"the {kind} {argument.arg!r} is missing, and has no default")
