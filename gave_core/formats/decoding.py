"""Bytes to text, for files as editors and spreadsheets save them."""

import json

from gave_core.errors import InputError

UNREADABLE = "\ufffd"  # stands for bytes that are not valid in the encoding


def decode(raw: bytes, encoding: str | None = None) -> str:
    """Text with plain newlines. UTF-8, -16 and -32 need no `encoding`, and their mark overrules it.

    Other bytes become UNREADABLE, so a comment may be in any code page.
    """
    detected = json.detect_encoding(raw)
    try:
        text = raw.decode(encoding if encoding and detected == "utf-8" else detected, "replace")
    except (LookupError, ValueError):
        raise InputError(
            f"unknown encoding {encoding!r:.60}; usual ones are utf-8, cp1252, cp1250, cp1251, "
            "gbk, big5, shift_jis and cp949"
        ) from None
    text = text.lstrip("\ufeff").replace("\r\r\n", "\n")  # one line end, converted twice
    return text.replace("\r\n", "\n").replace("\r", "\n")


def require_readable(name: str, place: str, option: str = "--encoding NAME") -> None:
    if UNREADABLE in name:
        raise InputError(
            f"{place}: {name!r:.60} has letters that cannot be read; save the file as UTF-8, or "
            f"give its encoding, such as cp1252, gbk or shift_jis, with {option}"
        )
