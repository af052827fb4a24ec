"""The `$…$` in a user's text: a safe part of TeX's mathematics, as TeX, MathML and plain text.

A formula is parsed and then written anew, so only the commands named here can reach LaTeX. One
that uses anything else is no formula, and stays text.
"""

import html
import re
from dataclasses import dataclass
from functools import lru_cache

_GREEK = (
    "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ϑvartheta ιiota κkappa "
    "λlambda µmu μmu νnu ξxi πpi ϱvarrho ρrho σsigma ςvarsigma τtau υupsilon φvarphi ϕphi χchi "
    "ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega"
)
_LETTERS = "∞infty ℓell ∂partial ∇nabla ⊤top ‖Vert √surd ′prime"
_OPERATORS = (
    "≈approx ≤le ≥ge ≠ne ×times ±pm ∓mp ·cdot →to ←gets ∈in †dagger ‡ddagger ∗ast ⋆star ∘circ "
    "∼sim ≡equiv ≪ll ≫gg ⊥perp ⊗otimes ⊕oplus ∑sum ⟨langle ⟩rangle ⌊lfloor ⌋rfloor ⌈lceil ⌉rceil"
)
# A character → the command that sets it in LaTeX's mathematics, with no package.
COMMANDS = {entry[0]: f"\\{entry[1:]}" for entry in f"{_GREEK} {_LETTERS} {_OPERATORS}".split()}
_SIGNS = {command: sign for sign, command in COMMANDS.items()} | {
    r"\leq": "≤", r"\geq": "≥", r"\neq": "≠", r"\rightarrow": "→", r"\leftarrow": "←",
    r"\ldots": "…", r"\dots": "…", r"\cdots": "⋯", r"\|": "‖", r"\vert": "|",
    r"\{": "{", r"\}": "}", r"\%": "%", r"\_": "_", "-": "−", "*": "∗",
}  # fmt: skip
_SPACES = {r"\,": 0.17, r"\:": 0.22, r"\;": 0.28, "\\ ": 0.33, r"\quad": 1, r"\!": 0}  # in em
_FUNCTIONS = (r"\min", r"\max", r"\log", r"\ln", r"\exp", r"\sin", r"\cos", r"\inf", r"\sup")
_ACCENTS = {
    r"\hat": "^\u0302", r"\widehat": "^\u0302", r"\tilde": "~\u0303", r"\widetilde": "~\u0303",
    r"\bar": "¯\u0304", r"\overline": "¯\u0304", r"\dot": "˙\u0307", r"\vec": "→\u20d7",
}  # fmt: skip
_FONTS = {
    r"\mathrm": "",
    r"\mathit": "font-style:italic",
    r"\mathbf": "font-weight:bold",
    r"\mathsf": "font-family:sans-serif",
    r"\mathtt": "font-family:monospace",
    r"\mathcal": "font-family:cursive",
}
_WORDS = (r"\text", r"\textrm", r"\operatorname", r"\mbox")
_SAME = {
    r"\lvert": "|", r"\rvert": "|", r"\lVert": r"\|", r"\rVert": r"\|", "−": "-", "~": "\\ ",
    r"\tfrac": r"\frac", r"\dfrac": r"\frac", r"\left": "", r"\right": "",
}  # fmt: skip
_RAISED = dict(zip("0123456789+−()n", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿ", strict=True)) | {"′": "′"}
_LOWERED = dict(zip("0123456789+−()", "₀₁₂₃₄₅₆₇₈₉₊₋₍₎", strict=True))
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)
_SPAN = re.compile(r"(?<!\\)\$([^$]+)\$(?!\d)|(?<!\\)\$([^$]*[\\^_=][^$]*)\$")
_DEEPEST = 8


@dataclass(frozen=True)
class Formula:
    tex: str  # without its dollars
    mathml: str
    plain: str


class _NoFormulaError(Exception):
    pass


@lru_cache(maxsize=4096)
def pieces(text: str) -> tuple[str | Formula, ...]:
    """`text` cut into its formulas and the text between them."""
    found: list[str | Formula] = []
    done = start = 0
    while span := _SPAN.search(text, start):
        source = span[1] or span[2]
        if source != source.strip() and not re.search(r"[\\^=]", source):  # "$5, or $x$"
            start = span.end() - 1
            continue
        start = span.end()
        try:
            found += [text[done : span.start()], _Parser(source).row("")]
            done = start
        except _NoFormulaError:
            pass
    return tuple(filter(None, [*found, text[done:]]))


def as_plain(text: str) -> str:
    r"""`text` for a place that cannot typeset.

    >>> as_plain(r"$\mathrm{RK}_{10}$, $\omega = 0.5$")
    'RK₁₀, ω = 0.5'
    """
    return "".join(piece if isinstance(piece, str) else piece.plain for piece in pieces(text))


def has_refused_formula(text: str) -> bool:
    return any(isinstance(p, str) and re.search(r"\$.*[\\^_].*\$", p) for p in pieces(text))


class _Parser:
    def __init__(self, source: str) -> None:
        tokens = (_SAME.get(token, COMMANDS.get(token, token)) for token in _TOKEN.findall(source))
        self.tokens = [token for token in tokens if token][::-1]
        self.depth = 0
        self.font: str | None = None

    def row(self, end: str) -> Formula:
        items = []
        while (token := self._take()) != end:
            items.append(Formula(" ", "", " ") if token == " " else self._scripted(token))
        tex = ""
        for item in items:
            is_fused = re.search(r"\\[A-Za-z]+$", tex) and item.tex[:1].isalpha()
            tex += (" " if is_fused else "") + item.tex
        if not end and not tex.strip():
            raise _NoFormulaError
        mathml = "".join(item.mathml for item in items)
        return Formula(tex, f"<mrow>{mathml}</mrow>", "".join(item.plain for item in items))

    def _take(self) -> str:
        return self.tokens.pop() if self.tokens else ""

    def _next_is(self, *wanted: str) -> str:
        """Takes the next token after any spaces, if it is one of `wanted`."""
        upcoming = next((token for token in reversed(self.tokens) if token != " "), "")
        while upcoming in wanted and self._take() == " ":
            pass
        return upcoming if upcoming in wanted else ""

    def _scripted(self, token: str) -> Formula:
        if token in ("^", "_"):
            self.tokens.append(token)
        base = Formula("{}", "<mrow></mrow>", "") if token in ("^", "_") else self._atom(token)
        scripts: dict[str, Formula] = {}
        while sign := self._next_is("^", "_", "'"):
            script = self._argument() if sign != "'" else self._primes()
            if scripts.setdefault(sign.replace("'", "^"), script) is not script:
                raise _NoFormulaError
        tex, plain = base.tex, base.plain
        for sign, script in scripts.items():
            small = _RAISED if sign == "^" else _LOWERED
            tex += sign + script.tex
            is_small = all(character in small for character in script.plain)
            plain += (
                "".join(map(small.__getitem__, script.plain)) if is_small else sign + _tied(script)
            )
        tag = "m" + ("sub" if "_" in scripts else "") + ("sup" if "^" in scripts else "")
        inner = base.mathml + "".join(scripts[sign].mathml for sign in "_^" if sign in scripts)
        return Formula(tex, f"<{tag}>{inner}</{tag}>" if scripts else inner, plain)

    def _primes(self) -> Formula:
        count = 1
        while self._next_is("'"):
            count += 1
        return Formula("{" + r"\prime" * count + "}", f"<mo>{'′' * count}</mo>", "′" * count)

    def _argument(self, *, braced: bool = False) -> Formula:
        while (token := self._take()) == " ":
            pass
        atom = self._atom(token)
        is_whole = token == "{" or (token.isalnum() and not braced)
        return atom if is_whole else Formula(f"{{{atom.tex}}}", atom.mathml, atom.plain)

    def _atom(self, token: str) -> Formula:
        if token == "{" or token in (*_FONTS, *_ACCENTS, *_WORDS, r"\frac", r"\sqrt"):
            self.depth += 1
            if self.depth > _DEEPEST:
                raise _NoFormulaError
            nested = self._nested(token)
            self.depth -= 1
            return nested
        if token in _SPACES:
            return Formula(token, f'<mspace width="{_SPACES[token]}em"></mspace>', " ")
        if token in _FUNCTIONS:
            return Formula(token, f"<mi>{token[1:]}</mi>", token[1:])
        if token not in _SIGNS and not re.fullmatch(r"[A-Za-z0-9+=<>()\[\]|/,.:;!?]", token):
            raise _NoFormulaError
        sign = _SIGNS.get(token, token)
        if sign.isalnum() or sign in ".∞∂∇⊤%_/|‖":
            upright = ' mathvariant="normal"' if self.font is not None or "Γ" <= sign <= "Ω" else ""
            style = f' style="{self.font}"' if self.font else ""
            return Formula(token, f"<mi{upright}{style}>{sign}</mi>", sign)
        return Formula(token, f'<mo stretchy="false">{html.escape(sign)}</mo>', sign)

    def _nested(self, token: str) -> Formula:
        if token == "{":
            inner = self.row("}")
            return Formula(f"{{{inner.tex}}}", inner.mathml, inner.plain)
        if token in _WORDS:
            return self._words()
        if token == r"\sqrt" and self._next_is("["):
            raise _NoFormulaError
        outer, self.font = self.font, _FONTS.get(token, self.font)
        first = self._argument(braced=True)
        self.font = outer
        tex = token + first.tex
        if token in _FONTS:
            return Formula(tex, first.mathml, first.plain)
        if token in _ACCENTS:
            above, combining = tuple(_ACCENTS[token])
            mathml = f'<mover accent="true">{first.mathml}<mo>{above}</mo></mover>'
            return Formula(f"{{{tex}}}", mathml, first.plain + combining)
        if token == r"\sqrt":
            return Formula(tex, f"<msqrt>{first.mathml}</msqrt>", "√" + _tied(first))
        second = self._argument(braced=True)
        mathml = f"<mfrac>{first.mathml}{second.mathml}</mfrac>"
        return Formula(tex + second.tex, mathml, f"{_tied(first)}/{_tied(second)}")

    def _words(self) -> Formula:
        r"""Upright, through \mathrm: \text needs a package."""
        text = self._next_is("{")
        while self.tokens and not text.endswith("}"):
            text += self._take()
        if not re.fullmatch(r"\{[A-Za-z0-9 ().,:/+-]+\}", text):
            raise _NoFormulaError
        words = text[1:-1].replace(" ", "\u00a0")
        tex = text.replace(" ", "\\ ").replace("-", r"\mbox{-}")
        return Formula(rf"\mathrm{tex}", f"<mtext>{words}</mtext>", text[1:-1])


def _tied(formula: Formula) -> str:
    return (
        formula.plain if len(formula.plain) < 2 or formula.plain.isalnum() else f"({formula.plain})"
    )


def for_mathtext(formula: Formula) -> str:
    """With its dollars, and in the spellings that Matplotlib knows."""
    spellings = {
        r"\le": r"\leq",
        r"\ge": r"\geq",
        r"\gets": r"\leftarrow",
        r"\surd": "√",
        r"\mbox": r"\text",
    }
    return "$" + "".join(spellings.get(token, token) for token in _TOKEN.findall(formula.tex)) + "$"
