"""Text on its way into a line of a file, or a cell of a spreadsheet."""

import re

_NUMBER = re.compile(r"-?[1-9]\d{0,14}|-?(0|[1-9]\d*)\.\d*[1-9]")


def one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f\x85\u2028\u2029]", " ", text)


def inert(text: str) -> str:
    """With an apostrophe in front, if a spreadsheet would run it as a formula."""
    text = one_line(text).strip()
    runs = text.startswith(("=", "+", "-", "@", "'")) and not _NUMBER.fullmatch(text)
    return "'" * runs + text


def literal(text: str) -> str:
    """Like `inert`, and also where it would turn into a date or another number, or be lost."""
    text = inert(text)
    changes = re.fullmatch(r"(?i)[\d.,(][\d.,:/ e+%)-]*|#?n/?a|nan|inf|true|false", text)
    return "'" + text if changes and not _NUMBER.fullmatch(text) else text
