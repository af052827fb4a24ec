"""A result as a notebook shows it."""

import html
from dataclasses import fields
from typing import Any

import numpy as np


def as_html(result: Any) -> str:
    """A row for each field of a dataclass that has something to say."""
    values = ((field.name, getattr(result, field.name)) for field in fields(result))
    texts = ((name, _shown(value)) for name, value in values if value is not None)
    rows = (
        f'<tr><th>{name}</th><td style="text-align:left">{html.escape(text)}</td></tr>'
        for name, text in texts
        if text
    )
    return f"<table>{''.join(rows)}</table>"


def _shown(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return np.array2string(value, precision=4, threshold=6, max_line_width=200)
    if isinstance(value, tuple):
        return ", ".join(value)
    if isinstance(value, dict):
        return ", ".join(f"{name}: {amount:g}" for name, amount in value.items())
    return f"{value:.3g}" if isinstance(value, float) else str(value)
