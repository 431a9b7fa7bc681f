"""BCI2000's parameter lines, as in a .prm file or the header of a .dat file."""

import math
import re
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeAlias

from bciloop.modules import limits
from bciloop.modules.errors import InputError

Value: TypeAlias = "str | Table"

_LINE = re.compile(r"\s*\S+\s+(\S+)\s+([^\s=]+)=(?:\s+(.*))?")
_PREFIXES = {
    "p": 1e-12,
    "n": 1e-9,
    "mu": 1e-6,
    "u": 1e-6,
    "\xb5": 1e-6,
    "m": 1e-3,
    "k": 1e3,
    "M": 1e6,
}


@dataclass(frozen=True)
class Table:
    """A parameter's values, row by row. A scalar is 1 by 1, and a list has one column."""

    rows: list[list[Value]]
    row_labels: list[str]
    column_labels: list[str]

    @property
    def texts(self) -> list[str]:
        return [value for row in self.rows for value in row if isinstance(value, str)]

    @property
    def text(self) -> str:
        return next(iter(self.texts), "")


def parse_parameters(lines: list[str]) -> tuple[dict[str, Table], list[str]]:
    """The parameters by name, and the names of those whose values could not be read."""
    parameters, unreadable = {}, []
    for line in lines:
        if match := _LINE.fullmatch(line):
            name = match[2].rpartition("/")[2]
            try:
                parameters[name] = _table(match[1], deque((match[3] or "").split()), 0)
            except (ValueError, IndexError):
                unreadable.append(name)
    return parameters, unreadable


def parse_quantity(text: str, unit: str = "", bare: float = 1.0) -> float:
    """A value such as `256Hz`, `(10*60)s` or `1:30s` in `unit`. A bare one is times `bare`."""
    number, factor = text, bare
    if unit and text.endswith(unit):
        number = text.removesuffix(unit)
        prefix = next((prefix for prefix in _PREFIXES if number.endswith(prefix)), "")
        number, factor = number.removesuffix(prefix), _PREFIXES.get(prefix, 1)
    value = 0.0
    for part in number.split(":") if unit == "s" else [number]:
        value = 60 * value + _arithmetic(part)
    if not math.isfinite(value):
        raise InputError(f'"{text}" is not a {f"value in {unit}" if unit else "number"}.')
    return value * factor


def _arithmetic(text: str) -> float:
    """NaN for anything that is not made of numbers alone."""
    with suppress(ValueError):
        return float(text)
    from bciloop.modules.formats.bci2000_expressions import Expression

    with suppress(InputError):
        expression = Expression(text)
        if text.strip() and not expression.names:
            return expression.value({})
    return math.nan


def _table(kind: str, tokens: deque[str], depth: int) -> Table:
    if depth > limits.NESTING:
        raise ValueError("nested too deep")
    if "matrix" not in kind and "list" not in kind:
        return Table([[_unescape(tokens[0]) if tokens and tokens[0] != "//" else ""]], [], [])

    rows, row_labels = _dimension(tokens)
    columns, column_labels = _dimension(tokens) if "matrix" in kind else (1, [])
    if min(rows, columns) < 0 or rows * columns > len(tokens) or rows > limits.ITEMS:
        raise ValueError("fewer values than announced")
    values = [[_value(tokens, depth) for _ in range(columns)] for _ in range(rows)]
    return Table(values, row_labels, column_labels)


def _dimension(tokens: deque[str]) -> tuple[int, list[str]]:
    """A count, or labels in brackets that may touch them."""
    first = tokens.popleft()
    closing = {"{": "}", "[": "]"}.get(first[0])
    if closing is None:
        return int(first), []
    words = [first[1:]]
    while closing not in words[-1]:
        words.append(tokens.popleft())
    words[-1], _, rest = words[-1].partition(closing)
    if rest:
        tokens.appendleft(rest)
    labels = [_unescape(word) for word in words if word]
    return len(labels), labels


def _value(tokens: deque[str], depth: int) -> Value:
    token = tokens.popleft()
    if token != "{" or not tokens or not re.search("matrix|list", tokens[0]):
        return _unescape(token)
    inner = _table(tokens.popleft(), tokens, depth + 1)
    while tokens.popleft() != "}":
        pass
    return inner


def _unescape(token: str) -> str:
    def character(match: re.Match[str]) -> str:
        if match[1] == "%":
            return "%"
        code = int(match[1] or "0", 16)
        return chr(code) if code else ""

    return re.sub(r"%(%|[0-9a-fA-F]{0,2})", character, token)
