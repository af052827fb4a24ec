"""Which language a user's family is in."""

from gave_core.backends.interface import Family
from gave_core.backends.matlab.method import MatlabFamily
from gave_core.backends.python.method import PythonFamily


def own_family(text: str) -> Family | None:
    """None if this can only be the name of a built-in family."""
    if family := MatlabFamily.named(text):
        return family
    return PythonFamily.named(text) if ":" in text or text.endswith(".py") else None
