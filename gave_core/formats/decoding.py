"""Bytes to text, for files as editors and spreadsheets save them."""

import codecs
import re

from gave_core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(raw: bytes, name: str, *, code_page: str | None = None) -> str:
    """Unicode text with plain newlines. What is not Unicode is read in `code_page`, or refused."""
    encoding = next((encoding for mark, encoding in _MARKS if raw.startswith(mark)), None)
    try:
        text = raw.decode(encoding or _unmarked(raw))
    except UnicodeDecodeError as error:
        if encoding or not code_page:
            line = raw.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{name}, line {line}: the text is not valid {error.encoding.upper()}; "
                "save the file as UTF-8"
            ) from None
        text = raw.decode(code_page, errors="replace")
    text = text.lstrip("\ufeff")
    if "\r\r" in text:  # CR CR LF is one line end, converted twice
        text = re.sub(r"\r+\n", "\n", text)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _unmarked(raw: bytes) -> str:
    """In UTF-16, mostly Latin text has a zero in every other byte."""
    even, odd = raw[0:2000:2], raw[1:2000:2]
    if 2 * odd.count(0) > len(odd):
        return "utf-16-le"
    return "utf-16-be" if 2 * even.count(0) > len(even) else "utf-8"
