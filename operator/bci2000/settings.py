"""BCI2000's parameters as values with units, and an account of which were carried over."""

import re
from collections.abc import Sequence
from pathlib import Path

from bciloop.modules import InputError, limits
from bciloop.modules.formats.bci2000_dat import Bci2000File
from bciloop.modules.formats.bci2000_parameters import Table, parse_parameters, parse_quantity
from bciloop.modules.formats.reading import read
from bciloop.modules.formats.text import read_text

_LARGEST = 1e30
_MOST_BYTES = 4 * limits.HEADER_BYTES

# Why a parameter that no conversion asked for is left behind: the first pattern that fits.
_REASONS = {
    "^Subject|^Data|^File|^ID_|^Storage|^SavePrm": "runs are filed by --subject and --data-dir",
    "^Source|^Align|^Sine|Amplitude|^DCOffset|^Offset|^SignalType|^Mixing|^Board": (
        "the amplifier or the signal generator has its own settings"
    ),
    "^Visual|Window|Color|Texture|^Camera|^Light|^Render|^StatusBar|Height$|Width$|^Icon|^Photo"
    "|^Audio|^AV|Switch$|^Language|^Localized": "looks and sounds are bciloop's own",
    "Version$|IP$|Port$|Chain$|^Filters$|^StateVector|^Log|^Operator|^Module|^Listening": (
        "only BCI2000's own programs need that"
    ),
    "": "nothing here corresponds",
}


class Settings:
    """The parameters of some files, of which later ones override earlier ones, as in BCI2000.

    Asking for a parameter counts it as carried over. A default is BCI2000's own.
    """

    def __init__(self, paths: Sequence[Path]) -> None:
        self._tables: dict[str, Table] = {}
        self._used: set[str] = set()
        self._remarks: dict[str, str] = {}
        for path in paths:
            tables, unreadable = _read(path)
            self._tables |= tables
            for name in unreadable:
                self.remark(name, f"its line in {path.name} is malformed")
        self.rate = self.quantity("SamplingRate", "256", "Hz")
        size = self.quantity("SampleBlockSize", "32")
        if self.rate <= 0 or size < 1:
            raise InputError("SamplingRate and SampleBlockSize must be above 0.")
        self.block = size / self.rate

    def __contains__(self, name: str) -> bool:
        return name in self._tables

    def table(self, name: str) -> Table:
        self._used.add(name)
        return self._tables.get(name, Table([], [], []))

    def rows(self, name: str, columns: int) -> list[list[str]]:
        """A matrix of plain values that has at least so many columns."""
        rows = [[text for text in row if isinstance(text, str)] for row in self.table(name).rows]
        if any(len(row) < columns for row in rows):
            raise InputError(f"{name} must have {columns} columns.")
        return rows

    def texts(self, name: str) -> list[str]:
        texts = self.table(name).texts
        return [] if texts in (["auto"], [""]) else texts

    def text(self, name: str, default: str = "") -> str:
        return next(iter(self.texts(name)), default)

    def quantity(self, name: str, default: str, unit: str = "", bare: float = 1) -> float:
        return quantity(name, self.text(name, default), unit, bare)

    def numbers(self, name: str) -> list[float]:
        return [quantity(name, text) for text in self.texts(name)]

    def whole(self, name: str, default: int) -> int:
        return round(self.quantity(name, str(default)))

    def seconds(self, name: str, default: str) -> float:
        """A bare duration counts blocks."""
        return self.quantity(name, default, "s", self.block)

    def hertz(self, name: str, default: str) -> float:
        """A bare frequency is a share of the sampling rate."""
        return self.quantity(name, default, "Hz", self.rate)

    def remark(self, name: str, why: str) -> None:
        """Say that a parameter was left behind, in whole or in part."""
        earlier = self._remarks.get(name, why)
        self._remarks[name] = why if why in earlier else f"{earlier}; {why}"

    def left_behind(self) -> dict[str, str]:
        """Each parameter with the reason, those that need the user's attention first."""
        unused = [name for name in self._tables if name not in self._used]
        return self._remarks | {
            name: next(why for pattern, why in _REASONS.items() if re.search(pattern, name))
            for name in unused
            if name not in self._remarks and any(map(any, self._tables[name].rows))
        }


def quantity(name: str, text: str, unit: str = "", bare: float = 1) -> float:
    try:
        value = parse_quantity(text, unit, bare)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if abs(value) > _LARGEST:
        raise InputError(f"{name} is {text}, but must be at most {_LARGEST:g}.")
    return value


def in_seconds(value: float) -> str:
    return f"{1000 * value:.9g} ms" if 0 < value < 1 else f"{value:.9g} s"


def in_hertz(value: float) -> str:
    return f"{value:.9g} Hz"


def _read(path: Path) -> tuple[dict[str, Table], list[str]]:
    if path.suffix.lower() == ".dat":
        recording = read(path)
        if not isinstance(recording, Bci2000File):
            raise InputError(f"{path} is no recording of BCI2000.")
        return recording.parameters, recording.unreadable
    tables, unreadable = parse_parameters(read_text(path, _MOST_BYTES).split("\n"))
    if not tables:
        raise InputError(f"{path} holds no parameter of BCI2000. Give a .prm or a .dat file.")
    return tables, unreadable
