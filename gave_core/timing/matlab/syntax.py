"""What can be read from MATLAB code without running it."""

import functools
import re
from dataclasses import dataclass

from gave_core.timing.matlab.entry import KEYWORDS

NAME = r"[A-Za-z][A-Za-z0-9_]*"
_NOT_CODE = re.compile(
    r"""(?mx)
      ^[ \t]*[%\#]\{[ \t]*\n (?s:.*?) ^[ \t]*[%\#]\}[ \t]*$
    | [%\#].*
    | (?P<continued> \.\.\..*\n?)
    | (?<![\w)\]}.'"]) '(?P<single> (?:[^'\n]|'')*)'    # after a value, ' transposes
    | "(?P<double> (?:[^"\n]|"")*)"
    """
)
_LITERAL = re.compile(r"\0(\d+)\0")
_FUNCTION = re.compile(
    rf"(?m)^[ \t]*function\b\s*(?:(\[[^\]]*\]|{NAME})\s*=\s*)?({NAME}(?:\.\w+)?)[ \t]*(\([^)]*\))?"
)
_ASSIGNED = re.compile(rf"(?<![\w.])({NAME})\s*=(?!=)|\[([\w\s,~]*)\]\s*=(?!=)")
_COMMAND = re.compile(r"(?m)(?:^|[;,])[ \t]*(?:load|run|source|addpath|cd)[ \t]+([^=(\s][^;,\n]*)")
_CLEARS_ALL = re.compile(
    r"\bclear(vars)?\b[ \t]*(\(\s*\)|\(?[ \t']*(-?(a|all|functions|classes|variables)\b|[;,]|$))",
    re.MULTILINE,
)
_COMPUTED_CALL = re.compile(
    r"\b(feval|str2func|eval|evalc|evalin)\b(?!\s*\(\s*(@|''\s*[,)]))|\b(cd|rmpath)\b"
)
_COMPUTED_SCRIPT = re.compile(r"(?<![\w.])(run|source)\s*\((?!\s*''\s*\))")
_READS = re.compile(
    r"\b(load|fopen|fileread|importdata|matfile|(csv|dlm|text|xls|mm|h5|im)read"
    r"|read(matrix|table|cell)|isfile|exist(?!.*'var'))\b"
)
_WRITES = re.compile(
    r"""\bfopen\b.*,\s*['"][waWA][tb+]*['"]"""
    r"|\b(save|diary|(csv|dlm|xls|mm|h5|im)write|write(matrix|table|cell))\b"
)
_MAY_WRITE = re.compile(r"\b(system|unix|copyfile|movefile|fwrite)\b")


@dataclass(frozen=True)
class Signature:
    outputs: tuple[str, ...]
    inputs: tuple[str, ...]


@dataclass(frozen=True)
class ParsedFile:
    signature: Signature | None  # None for a script
    calls: frozenset[str]  # the names that are no variables, with their dots
    texts: frozenset[str]
    reads: bool
    writes: bool
    keeps_state: bool
    clears_all: bool
    computes_calls: bool
    computes_scripts: bool


@functools.lru_cache(maxsize=1024)
def parse(source: str) -> ParsedFile:
    literals: list[str] = []

    def numbered(match: re.Match[str]) -> str:
        if match.lastgroup in ("single", "double"):
            literals.append(match[match.lastgroup].replace("''", "'"))
            return f"\0{len(literals) - 1}\0"
        return " " if match.lastgroup else ""

    marked = _NOT_CODE.sub(numbered, re.sub(r"\r\n?", "\n", source.replace("\0", "")))
    code = _LITERAL.sub("''", marked)
    texts = {word for words in _COMMAND.findall(code) for word in words.split()}
    reads = writes = clears_all = False
    for statement in re.split(r"[;\n]", marked):
        own = [literals[int(number)] for number in _LITERAL.findall(statement)]
        # Only short texts are put back: modes and options, but no message that looks like code.
        short = _LITERAL.sub(lambda m: f"'{_option(literals[int(m[1])])}'", statement)
        is_writing = bool(_WRITES.search(short))
        is_reading = len(_READS.findall(short)) > (is_writing and "fopen" in short)
        texts.update(own if is_reading or not is_writing else ())
        reads |= is_reading
        writes |= is_writing or bool(_MAY_WRITE.search(short))
        clears_all |= bool(_CLEARS_ALL.search(short))
    functions = list(_FUNCTION.finditer(code))
    starts = [0, *(function.start() for function in functions)]
    calls = {
        name
        for start, end in zip(starts, [*starts[1:], len(code)], strict=True)
        for name in _calls(code[start:end])
    }
    is_function = functions and not code[: functions[0].start()].strip()
    return ParsedFile(
        signature=_signature(functions[0]) if is_function else None,
        calls=frozenset(calls - {function[2] for function in functions}),
        texts=frozenset(texts),
        reads=reads,
        writes=writes,
        keeps_state=bool(re.search(r"\bpersistent\b", code)),
        clears_all=clears_all,
        computes_calls=bool(_COMPUTED_CALL.search(code)),
        computes_scripts=bool(_COMPUTED_SCRIPT.search(code)),
    )


def bare_code(source: str) -> str:
    """Without comments, and without texts other than single words, such as a field's name."""

    def kept(match: re.Match[str]) -> str:
        if match.lastgroup in ("single", "double"):
            return f"'{match[match.lastgroup] * match[match.lastgroup].isidentifier()}'"
        return " " if match.lastgroup else ""

    return _NOT_CODE.sub(kept, re.sub(r"\r\n?", "\n", source))


def _option(text: str) -> str:
    return text if len(text) <= 3 else "text"


def _signature(function: re.Match[str]) -> Signature:
    inputs = re.sub(r"=[^,]*", "", function[3] or "")  # Octave's default values
    return Signature(
        *(tuple(re.findall(rf"{NAME}|~", part)) for part in (function[1] or "", inputs))
    )


def _calls(body: str) -> set[str]:
    """Of one function, or of a script. A name that is read before it is assigned may be a call."""
    variables: set[str] = set()
    if function := _FUNCTION.match(body):
        variables.update(re.findall(NAME, function[0]))
        body = body[function.end() :]
    calls = set()
    for statement in re.split(r"[;\n]", body):
        targets = _ASSIGNED.findall(statement)
        for name in re.findall(rf"(?<![\w.]){NAME}(?:\.{NAME})*", _ASSIGNED.sub(" ", statement)):
            if name.partition(".")[0] not in variables:
                calls.add(name)
        variables.update(re.findall(NAME, " ".join(one or several for one, several in targets)))
    return calls - KEYWORDS
