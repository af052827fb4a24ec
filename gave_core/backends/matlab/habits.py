"""What a function's `bare_code` shows about how it wants to be called."""

import re
from collections.abc import Iterable

from gave_core.backends.matlab.syntax import NAME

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
