"""A call of a .m file, made from the names in its `function` line."""

import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from gave_core.errors import InputError, reserved, unknown
from gave_core.io.text import decode
from gave_core.parameters import Flag
from gave_core.timing.matlab.entry import SHIPPED, Entry, check_variable
from gave_core.timing.matlab.syntax import NAME, Signature, bare_code, parse

_OPERAND = r"(?:(?!&|\||\b(?:if|while)\b)[^;\n<>])*"


def tests_relative_residual(code: str, tolerances: Iterable[str], b: str) -> bool:
    """Whether a tolerance of one of these names is measured against norm(b)."""
    tol = rf"\b(?:\w+\.)?(?i:{'|'.join(tolerances)})\b"
    norm = rf"norm\(\s*{b}\s*(?:,[^()]*)?\)"
    holders = re.findall(rf"({NAME})\s*=\s*{norm}\s*(?:[;,\n])", code)
    scale = "(?:" + "|".join([norm, *(rf"\b{name}\b" for name in holders)]) + ")"
    if re.search(rf"{tol}\s*\*\s*{scale}|{scale}\s*\*\s*{tol}", code):
        return True
    shares = re.findall(rf"({NAME})(?:\([^()=]*\))?\s*=(?!=)[^;\n=]*/\s*{scale}", code)
    relative = "|".join([rf"/\s*{scale}", *(rf"\b{name}\b" for name in shares)])
    tests = re.findall(rf"({_OPERAND})[<>]=?\s*{tol}|{tol}\s*[<>]=?({_OPERAND})", code)
    return any(re.search(relative, left + right) for left, right in tests)


def takes_empty(code: str, argument: str) -> bool:
    return bool(re.search(rf"\bisempty\(\s*{argument}\s*\)", code)) and _sets(code, argument)


def has_default(code: str, argument: str) -> bool:
    asks = re.search(r"\b(nargin|exist|arguments)\b|\bfunction\b[^(\n]*\([^)]*=", code)
    return bool(asks) and _sets(code, argument)


def needs(code: str, argument: str) -> bool:
    """It reads the argument, and shows no sign of doing without it."""
    may_lack = re.search(rf"\b(nargin|nargout|exist|isempty\(\s*{argument}\s*\))", code)
    return not may_lack and len(re.findall(rf"(?<![\w.]){argument}\b", code)) > 1


def always_sets(code: str, result: str) -> bool:
    """Outside every loop and branch of the first function, and before any `return`."""
    body, depth = code.partition("function")[2].partition("\n")[2], 0
    while body != (body := re.sub(r"\([^()]*\)|{[^{}]*}", "", body)):  # `end` may be an index
        pass
    for word, is_set in re.findall(rf"(?<![\w.])({NAME})([ \t]*=(?!=))?", body):
        if word in ("return", "function") or (word == result and is_set and not depth):
            return word == result
        depth += word in ("if", "for", "parfor", "while", "switch", "try", "do", "arguments")
        depth -= bool(re.fullmatch(r"until|end(if|for|while|switch|_try_catch)?", word))
    return False


def fields_of(code: str, result: str) -> list[str]:
    """Those that are set whole: an indexed one holds a history."""
    built = " ".join(re.findall(rf"\b{result}\s*=\s*struct\(([^;]*)", code))
    return re.findall(rf"\b{result}\.({NAME})\b(?!\s*[({{.])", code) + re.findall(r"'(\w+)'", built)


def _sets(code: str, name: str) -> bool:
    """Also in an `arguments` block, where a size and a class may stand before the default."""
    return bool(
        re.search(rf"(?<![\w.]){name}(?: +\([\d:, ]*\))?(?: +\w+)? *(?:{{.*}} *)?=(?!=)", code)
    )


# What authors call the variables that a method is given. Case and underscores don't count.
_SPELLINGS = {
    "x0": "x0 xinit xstart xini x",
    "z0": "z0 zinit zstart z",
    "tol": "tol tolerance eps epsilon epsi epsl atol",
    "rtol": "rtol reltol",
    "maxit": "maxit maxiter maxiters maxits maxitr maxiterations itmax itermax kmax maxk nmax",
}
_GIVEN = {word: name for name, words in _SPELLINGS.items() for word in words.split()}
_COUNTS = (
    "it iter iters iterations iteration its itr niter nit numiter itn "
    "numiters numiterations niters itercount k i steps count"
)
_HISTORIES = "resvec reshist reshistory residualhistory residuals history hist"
_SOLUTIONS = ("xtrue", "xstar", "xexact")
_STRUCTS = ("opts", "options", "opt", "params", "para", "param", "pars")


def read_signature(file: str | Path) -> Signature:
    path = Path(file)
    if not path.is_file():
        raise InputError(f"there is no file {file}")
    if not re.fullmatch(NAME, path.stem, re.ASCII):
        raise InputError(f"{file}: MATLAB cannot call this name; use letters, digits and _")
    signature = parse(decode(path.read_bytes())).signature
    if signature is None:
        raise InputError(f"{file} is a script: it must start with a `function` line")
    if not signature.outputs:
        raise InputError(f"{file}: its function returns nothing")
    return signature


def entry_for_file(file: str | Path, options: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """The config entry that calls the method in this file, or the shipped one of this name.

    >>> entry_for_file("sor_like.m", {"omega": 1.1})["matlab"]
    '[x, it, resvec] = sor_like(A, B, b, x0, tol, maxit, omega);'
    """
    entry = call_of_file(file, options or {})
    code = {"matlab": entry.statements, "iterations": entry.iterations, "setup": entry.setup}
    others = {"history": entry.history, "dense": entry.dense}
    given = {key: value for key, value in (code | others).items() if value}
    return {**given, "path": entry.folders[0], "label": Path(file).name, **entry.variables}


def call_of_file(file: str | Path, options: Mapping[str, Any]) -> Entry:
    path, variables = Path(file), dict(options)
    is_shipped = not path.exists() and str(file) == path.name and (SHIPPED / path).is_file()
    source = SHIPPED / path if is_shipped else path
    signature, code = read_signature(source), bare_code(decode(source.read_bytes()))
    dense = "dense" not in signature.inputs and variables.pop("dense", False)
    for option, value in variables.items():
        check_variable(option, value)
    inputs, setup = _inputs(path, signature.inputs, variables, code)
    outputs = list(signature.outputs)
    lower = [name.lower() for name in outputs]
    answer = next((lower.index(name) for name in ("x", "z") if name in lower), None)
    if answer is None:
        answer = next((i for i, name in enumerate(lower) if name.startswith(("x", "sol"))), 0)
    count, field = _count(outputs, code) or (answer, "")
    name = "z" if {"M", "q"} <= {*inputs} else "x"
    inside = _answer_field(outputs[answer], code)
    targets = ["~"] * (max(answer, count) + 1)
    targets[count] = "out" if field else "it"
    targets[answer] = "result" if inside else name
    counted = f"{targets[count]}.{field}" if field else "it" if count != answer else ""
    history = None if "history" in variables else _history(outputs, len(targets), code)
    if history is not None and history != answer and history != count:
        targets += ["~"] * (history + 1 - len(targets))
        targets[history] = "resvec"
    left = f"[{', '.join(targets)}]" if targets[1:] else targets[0]
    taken = f" {name} = result.{inside};" if inside else ""
    return Entry(
        f"{left} = {path.stem}({', '.join(inputs)});{taken}",
        folders=(str(path.parent),),
        iterations=counted,
        dense=Flag(False).check("dense", dense),
        setup=setup,
        variables=variables,
        file=str(file),
        history="resvec" if "resvec" in targets else "",
    )


def call_of_generator(file: str | Path, parameters: Mapping[str, Any]) -> tuple[Entry, list[str]]:
    """The call of a family's generator, and the names of its results."""
    path, signature = Path(file), read_signature(file)
    if "depends_on" in signature.inputs:
        raise InputError(reserved("depends_on", path.name))
    for name, value in parameters.items():
        if name not in signature.inputs:
            raise InputError(unknown(f"parameter of {path.name}", name, signature.inputs))
        check_variable(name, value)
    inputs = _leading(
        path, signature.inputs, [n if n in parameters else None for n in signature.inputs]
    )
    outputs = [name for name in signature.outputs if name != "varargout"]
    statements = f"[{', '.join(outputs)}] = {path.stem}({', '.join(inputs)});"
    return Entry(
        statements, (str(path.parent),), variables=dict(parameters), file=str(file)
    ), outputs


def _answer_field(result: str, code: str) -> str:
    """If that result is a struct, the field that holds the answer."""
    fields = fields_of(code, result)
    exact = (field for field in fields if field.lower() in ("x", "z"))
    return next(exact, "") or next((f for f in fields if f.lower().startswith(("x", "sol"))), "")


def _count(outputs: list[str], code: str) -> tuple[int, str] | None:
    """The result that holds the count, and its field if it is a struct."""
    places = {name.lower(): (k, "") for k, name in reversed(list(enumerate(outputs)))}
    fields = {
        field.lower().replace("_", ""): (k, field)
        for k, name in enumerate(outputs)
        for field in fields_of(code, name)
    }
    found = (known[word] for known in (places, fields) for word in _COUNTS.split() if word in known)
    return next(found, None)


def _history(outputs: list[str], asked: int, code: str) -> int | None:
    """The result that holds the history, unless asking for it could cost time or raise an error."""
    names = [name.lower().replace("_", "") for name in outputs]
    place = next((names.index(word) for word in _HISTORIES.split() if word in names), None)
    if place is None or re.search(r"\b(nargout|isargout)\b", code):
        return None
    further = outputs[place], *outputs[asked:place]
    return place if all(always_sets(code, name) for name in further) else None


def _inputs(
    path: Path, names: tuple[str, ...], options: Collection[str], code: str
) -> tuple[list[str], str]:
    """The arguments, and the statements that gather options in a struct."""
    spare = [name for name in options if name not in names]
    is_lcp = names[:2] == ("M", "q")
    arguments: list[str | None] = []
    setup = ""
    for position, name in enumerate(names):
        if name in options or name in ("A", "B", "b", "n") or (is_lcp and position < 2):
            arguments.append(name)
        elif given := _GIVEN.get(name.lower().replace("_", "")):
            arguments.append(given)
        elif name.lower().replace("_", "") in _SOLUTIONS and needs(code, name):
            arguments.append("x_true")  # which most criteria withhold
        elif name == "varargin":
            arguments += [*("A", "B", "b")[position:], *spare]
            spare = []
        elif name.lower() in _STRUCTS:
            fields = dict.fromkeys(["x0", "tol", "maxit", *spare])
            setup = " ".join(f"{name}.{field} = {field};" for field in fields)
            arguments.append(name)
            spare = []
        elif position < 3 and not is_lcp and "b" not in names[:position]:
            arguments.append(("A", "B", "b")[position if len(names) > 2 else 2 * position])
        else:
            arguments.append("[]" if name == "~" else None)
    if spare:
        raise InputError(f"{path}: {unknown('option', spare[0], names)}")
    taken = dict(zip(arguments, names, strict=False))
    tolerances = {*_SPELLINGS["tol"].split()} - {"eps"} | {taken.get("tol", "tol")}
    b = taken.get("b") or taken.get("q", "b")
    if "tol" not in options and tests_relative_residual(code, tolerances, b):
        arguments = ["rtol" if given == "tol" else given for given in arguments]
        setup = setup.replace("= tol;", "= rtol;")
    arguments = _with_defaults(names, arguments, options, code)
    return _leading(path, names, arguments, ": give it by --option {}=VALUE"), setup


def _with_defaults(
    names: tuple[str, ...], arguments: list[str | None], options: Collection[str], code: str
) -> list[str | None]:
    """Where the function has a default: [] if it takes that, and else nothing from there on."""
    needed, filled = {"A", "B", "b", "M", "q", *options, *_STRUCTS}, list(arguments)
    for k, name in enumerate(names):
        if arguments[k : k + 1] == [None] and any(arguments[k:]):
            if takes_empty(code, name):
                filled[k] = "[]"
            elif has_default(code, name) and needed.isdisjoint(arguments[k:]):
                return filled[:k]
    return filled


def _leading(
    path: Path, names: tuple[str, ...], arguments: list[str | None], advice: str = ""
) -> list[str]:
    """Without the last ones that have no value: the function may have defaults for those."""
    while arguments and arguments[-1] is None:
        arguments.pop()
    if None in arguments:
        name = names[arguments.index(None)]
        raise InputError(f"{path} needs a value for its argument {name}{advice.format(name)}")
    return [argument for argument in arguments if argument]
