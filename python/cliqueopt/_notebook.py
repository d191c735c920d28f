"""A result as HTML. Names are escaped, and its size does not grow with the input's."""

from collections.abc import Sequence
from html import escape
from itertools import islice
from typing import Any

from ._results import Result, format_number

# What fits on a screen.
_MAX_LISTS = 10
_MAX_NAMES = 20
_MAX_CHARACTERS = 60


def to_html(result: Result) -> str:
    rows = [
        ("status", result.status),
        ("value", format_number(result.value)),
        ("bound", format_number(result.bound)),
        ("gap", f"{result.gap:.2%}"),
        ("method", f"{result.method} in {result.seconds:.3g} s"),
    ]
    lists = iter(result._listing())
    rows += [(title, _names(names)) for title, names in islice(lists, _MAX_LISTS)]
    if hidden := sum(1 for _ in lists):
        rows.append(("…", f"and {hidden} more"))
    body = "".join(
        f'<tr><th>{title}</th><td style="text-align:left">{_text(text)}</td></tr>'
        for title, text in rows
    )
    caption = f"{type(result).__name__}: {result._solution()}"
    # These classes keep MathJax 2 and 3 from reading the text between two $ as a formula.
    classes = "tex2jax_ignore mathjax_ignore"
    return f'<table class="{classes}"><caption>{caption}</caption>{body}</table>'


def _names(names: Sequence[Any]) -> str:
    shown = ", ".join(shorten(name, _MAX_CHARACTERS) for name in names[:_MAX_NAMES])
    hidden = len(names) - _MAX_NAMES
    return f"{shown} and {hidden} more" if hidden > 0 else shown


def _text(text: str) -> str:
    # Formula renderers look within one text node, so a $ that is alone in its own opens nothing.
    return escape(text).replace("$", "<span>$</span>")


def shorten(name: object, characters: int) -> str:
    """A name as one line of printable text, cut to a length."""
    text = str(name)
    text = text if len(text) <= characters else text[: characters - 1] + "…"
    return "".join(letter if letter.isprintable() else " " for letter in text)
