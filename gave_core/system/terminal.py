"""Terminals and pipes that know neither Unicode nor escape codes, as on Windows."""

import codecs
import os
import re
import shlex
import shutil
import sys
from typing import Any

_SPELT_OUT = {
    "σ": "sigma_", "λ": "lambda_", "ρ": "rho", "θ": "theta ", "η": "eta ", "ν": "nu ", "μ": "mu",
    "ω": "omega", "Ω": "Omega", "τ": "tau", "‖": "||", "⁻": "^-", "¹": "1", "²": "^2", "₂": "_2",
    "ᵀ": "'", "−": "-", "–": "-", "≤": "<=", "≥": ">=", "√": "sqrt", "⟨": "<", "⟩": ">", "→": "->",
    "…": "...", "∞": "inf", "·": "*", "×": "x",
}  # fmt: skip


def tolerate_any_text() -> None:
    """What the output's encoding lacks is spelt out, and never an error."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure") and not stream.encoding.lower().startswith("utf"):
            stream.reconfigure(errors="gave-spell-out")


def _spell_out(error: Any) -> tuple[str, int]:
    missing = error.object[error.start : error.end]
    return "".join(_SPELT_OUT.get(sign) or ascii(sign)[1:-1] for sign in missing), error.end


codecs.register_error("gave-spell-out", _spell_out)


def blank_line() -> str:
    """Erases the line, and returns to its start."""
    return "\r" + " " * (shutil.get_terminal_size().columns - 1) + "\r"


def quoted_word(word: str, is_windows: bool = os.name == "nt") -> str:
    """cmd knows no single quotes. PowerShell takes both kinds, but splits at a bare comma."""
    if not is_windows:
        return shlex.quote(word)
    if re.fullmatch(r"[\w./\\:=-]+", word):
        return word
    return '"' + word.replace('"', '""') + '"'
