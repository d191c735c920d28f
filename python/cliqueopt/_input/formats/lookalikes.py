"""Texts stay as typed, so those that were probably meant otherwise get a warning."""

import unicodedata
from collections.abc import Collection
from itertools import filterfalse, islice

from ..messages import shown, warn
from .sheets import is_number

# Larger lists are written by programs, which make no typing mistakes.
_MOST_TEXTS = 50_000
# One row that is no edge, such as a second header, adds this many names.
_MOST_STRAYS = 2


def warn_of_lookalikes(texts: Collection[str], where: str) -> None:
    if len(texts) > _MOST_TEXTS:
        return
    seen: dict[str, str] = {}
    for text in texts:
        if (other := seen.setdefault(_outline(text), text)) != text:
            warn(f"{where}: {shown(other)} and {shown(text)} look alike but count as different")
            return


def warn_of_names(names: Collection[str], where: str) -> None:
    warn_of_lookalikes(names, where)
    # A word or two among numbered vertices is more likely a gap or a second header.
    others = list(islice(filterfalse(str.isdigit, names), _MOST_STRAYS + 1))
    # Single letters, such as s and t, are the usual names of added vertices.
    strays = [name for name in others if len(name) > 1 or not name.isalpha()]
    strays = [name for name in strays if not is_number(name) or name[-1].isalpha()]
    if strays and len(others) <= _MOST_STRAYS and len(names) > 2 * len(others) + 1:
        warn(f"{where}: {shown(strays[0])} is read as a vertex, although most names are numbers")


def _outline(text: str) -> str:
    """The text without its case, width, spacing and final period, or a number's spelling."""
    plain = unicodedata.normalize("NFKC", text)
    if is_number(plain) and not plain.isdigit():
        try:
            return f"{float(plain):.17g}"
        except ValueError:
            return plain
    # Single letters of either case are a common way to name two sets.
    return " ".join(plain.casefold().removesuffix(".").split()) if len(plain) > 1 else plain
