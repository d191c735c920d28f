"""Texts stay as typed, so two that were probably meant to be one get a warning."""

import unicodedata
from collections.abc import Collection

from ..messages import shown, warn
from .sheets import is_number

# Larger lists are written by programs, which make no typing mistakes.
_MOST_TEXTS = 50_000


def warn_of_lookalikes(texts: Collection[str], where: str) -> None:
    if len(texts) > _MOST_TEXTS:
        return
    seen: dict[str, str] = {}
    for text in texts:
        if (other := seen.setdefault(_outline(text), text)) != text:
            warn(f"{where}: {shown(other)} and {shown(text)} look alike but count as different")
            return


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
