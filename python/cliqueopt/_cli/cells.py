"""Names as CSV cells that a spreadsheet shows as text, and back.

A name that could start a formula gets an apostrophe in front. So does one that looks as if it had
got one, which makes the mapping one to one.
"""

import re

_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r\n])")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")
# Some locale's spreadsheet splits at each of these.
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]|^[\s#]|\s$|^$')


def _is_risky(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not _NEGATIVE_NUMBER.fullmatch(text)


def as_cell(name: object) -> str:
    text = str(name)
    if type(name) is int:
        return text
    if _is_risky(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def from_cell(cell: str) -> str:
    """The name behind a cell whose quotes have been removed."""
    return cell[1:] if cell.startswith("'") and _is_risky(cell[1:]) else cell
