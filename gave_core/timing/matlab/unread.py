"""What an entry is given and no code reads, as far as the text shows it beyond doubt."""

import re
from collections.abc import Mapping
from pathlib import Path

from gave_core.io.text import decode
from gave_core.timing.matlab.entry import Entry
from gave_core.timing.matlab.sources import Sources
from gave_core.timing.matlab.syntax import NAME, bare_code

_OPAQUE = re.compile(r"\b(eval|evalc|evalin|inputname|who|whos|run|source)\b")
_BRANCH = re.compile(r"\b(if|for|while|switch|try|do|arguments|function)\b")


def unread_names(entry: Entry) -> tuple[str, ...]:
    """Its options, their fields as in "opts.omega", and "x0" for the start."""
    sources = Sources(entry)
    texts = {path: bare_code(decode(text)) for path, text in sources.code.items()}
    code = bare_code("\n".join(entry.code))
    if not all(path.endswith(".m") for path in texts) or any(
        map(_OPAQUE.search, (code, *texts.values()))
    ):
        return ()
    fields: dict[str, set[str]] = {}  # of the structs that are only passed, to be read by name
    for path, text in texts.items():
        if signature := sources.parsed[path].signature:
            body = text.partition("function")[2].partition("\n")[2]
            code = _without_idle_arguments(code, Path(path).stem, signature.inputs, body, fields)
            code += "\n" + "\n".join(re.findall(r"\bglobal\b.*", text))
        else:
            code += f"\n{text}"
    unread = []
    for struct, read in fields.items():
        if not _mentions(re.sub(rf"\b{struct}\.{NAME}\s*=(?!=)", "", code), struct):
            idle = rf"\b{struct}\.(?!(?:{'|'.join(read)})\b){NAME}\s*=(?!=)[^;\n]*"
            code = re.sub(idle, "", code) + f"\n{struct}"
            if isinstance(given := entry.variables.get(struct), Mapping):
                unread += [f"{struct}.{field}" for field in given if field not in read]
    unread += [name for name in entry.variables if not _mentions(code, name)]
    return (*unread, *([] if _mentions(code, "[xz]0") else ["x0"]))


def _without_idle_arguments(
    code: str, function: str, parameters: tuple[str, ...], body: str, fields: dict[str, set[str]]
) -> str:
    """From its plain calls, those that it ignores, and the structs that go into `fields`."""

    def kept(call: re.Match[str]) -> str:
        arguments = [argument.strip() for argument in call[1].split(",")]
        for k, (argument, parameter) in enumerate(zip(arguments, parameters, strict=False)):
            if parameter == "varargin":
                break
            if _is_ignored(body, parameter):
                arguments[k] = ""
            elif re.fullmatch(NAME, argument) and (read := _fields_read(body, parameter)):
                fields[argument] = fields.get(argument, set()) | read
                arguments[k] = ""
        return f"{function}({', '.join(arguments)})"

    return re.sub(rf"(?<![\w.]){function}\s*\(([^()\[\]{{}}]*)\)", kept, code)


def _is_ignored(body: str, parameter: str) -> bool:
    """It is never named, or it is overwritten before anything else can happen to it."""
    if parameter == "~" or not (first := _mentions(body, parameter)):
        return True
    assigned = re.match(r"\s*=(?!=)([^;\n]*)", body[first.end() :])
    is_certain = not _BRANCH.search(body[: first.start()])
    return bool(assigned and is_certain and not _mentions(assigned[1], parameter))


def _fields_read(body: str, parameter: str) -> set[str]:
    """None, unless it is used only by fields that are named in the text."""
    by_name = rf"(?<![\w.]){parameter}\.({NAME})|\bisfield\(\s*{parameter}\s*,\s*'({NAME})'\s*\)"
    harmless = rf"\b(isempty|isstruct)\(\s*{parameter}\s*\)|(?<![\w.]){parameter}\s*=(?!=)"
    if _mentions(re.sub(harmless, "", re.sub(by_name, "", body)), parameter):
        return set()
    return {field or asked for field, asked in re.findall(by_name, body)}


def _mentions(code: str, name: str) -> re.Match[str] | None:
    return re.search(rf"(?<![\w.]){name}\b", code)
