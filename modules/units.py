"""Quantities such as "31.25 ms", held as floats in seconds, hertz and microvolts."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any

_QUANTITY = re.compile(r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?)\s*([^\s\d.,]*)\s*")


@dataclass(frozen=True)
class Unit:
    """A base unit, with the factor of each symbol that may stand for it."""

    symbol: str
    measures: str
    factors: tuple[tuple[str, str], ...]

    def parse(self, value: object) -> float:
        """The value in the base unit. A bare number is in the base unit already."""
        wanted = f"must be {self.measures}, in {', '.join(name for name, _ in self.factors)}"
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise ValueError(wanted)
        text = str(value).replace("\N{MINUS SIGN}", "-")
        match = _QUANTITY.fullmatch(text)
        if match is None:
            comma = re.search(r"\d,\d", text)
            raise ValueError(wanted + (", with a point for the decimals" if comma else ""))

        symbol = re.sub("^(mu|\N{MICRO SIGN}|\N{GREEK SMALL LETTER MU})", "u", match[2])
        symbol = re.sub("(?i)hz$", "Hz", symbol)
        factor = dict(self.factors).get(symbol) if symbol else "1"
        if factor is None:
            raise ValueError(wanted)
        # Decimal keeps "31.25 ms" and "0.03125 s" the same float.
        number = float(Decimal(match[1]) * Decimal(factor))
        if not math.isfinite(number):
            raise ValueError("must be finite")
        return number

    def show(self, value: float) -> str:
        if self.symbol == "s" and 0 < abs(value) < 1:
            return f"{value * 1000:.10g} ms"
        return f"{value:.10g} {self.symbol}"

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_before_validator_function(self.parse, handler(source))


SECOND = Unit(
    "s", "a time", (("us", "1e-6"), ("ms", "1e-3"), ("s", "1"), ("min", "60"), ("h", "3600"))
)
HERTZ = Unit("Hz", "a frequency", (("Hz", "1"), ("kHz", "1e3")))
MICROVOLT = Unit("uV", "a voltage", (("nV", "1e-3"), ("uV", "1"), ("mV", "1e3"), ("V", "1e6")))

Seconds = Annotated[float, SECOND]
Hertz = Annotated[float, HERTZ]
Microvolts = Annotated[float, MICROVOLT]
