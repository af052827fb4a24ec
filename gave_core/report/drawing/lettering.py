"""A text as Matplotlib or LaTeX must be given it, so that users' text stays text."""

import re
import unicodedata
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.textpath import text_to_path

from gave_core.report.text.escaping import for_latex, one_line
from gave_core.report.text.mathematics import COMMANDS, Formula, for_mathtext, pieces
from gave_core.report.text.wrapping import wrapped

_TOKEN = re.compile("(?P<raised>[⁰¹²³⁴-⁹⁺⁻]+)|(?P<lowered>[₀-₉₊₋]+)|.")
_IN_MATHEMATICS = {sign: for_mathtext(Formula(tex, "", "")) for sign, tex in COMMANDS.items()}
_IN_MATHEMATICS |= {sign: f"${sign}$" for sign in "<>|"} | {sign: f"$\\{sign}$" for sign in "_{}"}
_IN_MATHEMATICS |= {"−": "$-$", "…": r"$\ldots$", "\\": r"$\backslash$"}
# TeX's fonts hold other glyphs at the places of all further characters: ² would be ffl.
_IN_TEX_FONTS = re.compile(r"[A-Za-z0-9 !#$%&'()*+,./:;=?@\[\]-]")
_LOOKALIKES = {"‖": "||", "–": "-"}
_EAST_ASIAN = re.compile("cjk|han|wqy|fallback|pingfang|hiragino|msyh|simsun|malgun|gothic|nanum")


class Lettering:
    """For Matplotlib's present settings."""

    def __init__(self, *, is_tex: bool = False) -> None:
        self.is_tex = is_tex or rcParams["text.usetex"]
        self.missing: set[str] = set()  # characters that no installed font has
        # Asking LaTeX for each width would be slow, so a wide font stands in for its own.
        family = ["DejaVu Sans"] if rcParams["text.usetex"] else rcParams["font.family"]
        self._font = get_font(findfont(FontProperties(family=family)))
        self._families = [self._font.family_name]
        self._width = cache(self._measured)

    def __call__(self, *lines: str) -> str:
        return "\n".join(map(for_latex if self.is_tex else self._for_matplotlib, lines))

    def font(self, size: Any) -> dict[str, Any]:
        """Arguments for a text, with the further fonts that the texts so far need."""
        return {"fontsize": size} | ({} if self.is_tex else {"fontfamily": list(self._families)})

    def width(self, text: str, size: float) -> float:
        return size * self._width(text)

    def wrapped(self, text: str, size: float, width: float, *, is_prose: bool = False) -> list[str]:
        return wrapped(text, width / size, self._width, is_prose=is_prose)

    def _measured(self, line: str) -> float:
        text = self._for_matplotlib(line)
        has_formula = text.count("$") > text.count(r"\$")
        font = FontProperties(family=self._families, size=100)
        text = text if has_formula else text.replace(r"\$", "$")
        return text_to_path.get_text_width_height_descent(text, font, has_formula)[0] / 100

    def _for_matplotlib(self, line: str) -> str:
        parts = pieces(unicodedata.normalize("NFC", one_line(line)))
        text = "".join(part for part in parts if isinstance(part, str))
        if any(self._set(token) is None for token in _TOKEN.finditer(text)):
            # Matplotlib takes no further font for a line that has a formula.
            plain = "".join(part if isinstance(part, str) else part.plain for part in parts)
            return "".join(map(self._in_any_font, plain)).replace("$", r"\$")
        written = ""
        for part in parts:
            tokens = map(self._set, _TOKEN.finditer(part)) if isinstance(part, str) else [None]
            for token in tokens:
                new = for_mathtext(part) if isinstance(part, Formula) else str(token)
                if new.startswith("$") and written.endswith("\\"):  # it would escape the dollar
                    written = written[:-1] + _IN_MATHEMATICS["\\"]
                written += new
        return written

    def _set(self, token: re.Match[str]) -> str | None:
        """In the text's font if it has it, or else as mathematics. None if neither will do."""
        is_plain = self._font.family_name.startswith("DejaVu")
        if token.lastgroup and not is_plain:
            digits = unicodedata.normalize("NFKC", token[0]).replace("−", "-")
            return f"${{}}{'^' if token.lastgroup == 'raised' else '_'}{{{digits}}}$"
        if all(map(self._has, token[0])):
            return token[0].replace("$", r"\$")
        lookalike = _LOOKALIKES.get(token[0], "")
        return lookalike if lookalike and self._has(lookalike[0]) else _IN_MATHEMATICS.get(token[0])

    def _has(self, character: str) -> bool:
        if re.fullmatch(r"cm[a-z]+10", self._font.family_name):
            return bool(_IN_TEX_FONTS.match(character))
        return bool(self._font.get_char_index(ord(character)))

    def _in_any_font(self, character: str) -> str:
        """[U+4E2D] for a character that no font has: empty boxes all look alike."""
        if self._has(character):
            return character
        is_misplaced = self._font.get_char_index(ord(character))
        if not is_misplaced and (family := family_with(character)):
            if family not in self._families:
                self._families.append(family)
            return character
        self.missing.add(character)
        return f"[U+{ord(character):04X}]"


@cache
def family_with(character: str) -> str | None:
    for path in (findfont(FontProperties(family=["DejaVu Sans"])), *_installed()):
        with suppress(OSError, RuntimeError, NotImplementedError):  # damaged, or of bitmaps
            if (font := get_font(path)).get_char_index(ord(character)):
                font_manager.fontManager.addfont(path)
                return font.family_name
    return None


@cache
def _installed() -> list[str]:
    """Asks the system, as Matplotlib's own list lacks fonts that were installed after it."""

    def rank(path: str) -> tuple[bool, bool, bool, bool, str]:
        name = Path(path).name.lower()
        # Noto's are OpenType, which Matplotlib embeds less well than TrueType.
        is_styled = re.search("bold|italic|oblique|light|thin|black|medium|mono", name)
        return (
            not _EAST_ASIAN.search(name),
            bool(is_styled),
            "noto" in name,
            "sans" not in name,
            path,
        )

    return sorted(font_manager.findSystemFonts(), key=rank)[:400]


def points(key: Any) -> float:
    """The size that this setting of Matplotlib gives a text."""
    return FontProperties(size=rcParams[key]).get_size_in_points()
