"""What the columns of a table mean: OpenBCI GUI, BrainFlow, Muse, or plain names."""

import re
from dataclasses import dataclass, field

from bciloop.modules.errors import InputError
from bciloop.modules.formats.readers.delimited import Delimited, looks_numeric

_TIME = re.compile(
    r"(?:unix|lsl)?[ _]?(?:time[ _]?(?:stamps?)?|times|t|seconds|secs?)"
    r"(?:[ _]*[(\[](\w+)[)\]]|[ _](\w+))?"
)
_INDEX = re.compile(
    r"|(sample|package|packet)s?([ _]?(index|num|number|count|counter))?|index|counter|unnamed: 0"
)
_MARKER = re.compile(
    r"(marker|event|trigger|trig|stim|label|class|annotation)s?([ _]?(\d+|channel|id|code))?"
    r"|elements"
)
_UNIT = re.compile(r"(.+?)\s*(?:[(\[]([^()\[\]]*[vV](?:olts?)?)[)\]]|[ _]([num\xb5\u03bc]V))")
_RATE = re.compile(
    r"(?i)(?:\bsampl(?:e|ing)[ _]?(?:rate|frequency)|^\W*(?:rate|fs|srate))"
    r"\W*?(?:hz\W*?)?(\d+(?:[.,]\d+)?) ?(k?)"
)
STATE_PREFIX = "state:"  # a column that `export` made of a state
_MUSE = {"TP9", "AF7", "AF8", "TP10"}
# BrainFlow's boards by their number of columns: EEG channels and rate. Two have 32 columns.
_BRAINFLOW = {15: (4, 200.0), 24: (8, 250.0), 32: (16, None)}


@dataclass
class Layout:
    """Columns by their place. `counter` counts samples from 0 to 255, and so shows lost ones."""

    format: str
    signals: list[int]
    names: list[str]
    units: list[str]
    rate: float | None = None
    time: int | None = None
    time_unit: str = ""
    counter: int | None = None
    markers: list[int] = field(default_factory=list)
    states: list[int] = field(default_factory=list)
    events_have_own_rows: bool = False


def find_layout(table: Delimited) -> Layout:
    preamble = "".join(table.preamble)
    if re.search("%(OpenBCI|OBCI)", preamble) or "EXG Channel 0" in table.names:
        layout = _openbci(table, preamble)
    elif "RAW_TP9" in table.names:
        layout = _mind_monitor(table)
    else:
        layout = _named(table) if table.names else _brainflow(table) or _unnamed(table)
    stated = next(filter(None, map(_RATE.search, table.preamble)), None)
    if stated and not layout.rate:
        layout.rate = float(stated[1].replace(",", ".")) * (1000 if stated[2] else 1)
    return layout


def _openbci(table: Delimited, preamble: str) -> Layout:
    signals = [place for place, name in enumerate(table.names) if name.startswith("EXG Channel")]
    if not signals:
        # Before version 4 the count is not stated. Up to 7 other columns follow the EEG.
        stated = re.search(r"Number of channels = (\d+)", preamble)
        fitting = [count for count in (4, 8, 16) if count < table.width] or [table.width]
        count = int(stated[1]) if stated else fitting[-1]
        if not stated and count == 8 and re.search(r"Rate = 200\b", preamble):
            count = 4  # a Ganglion
        if not 0 < count < table.width:
            raise InputError(f"it has {table.width} columns, too few for {count} channels.")
        signals = list(range(1, count + 1))
    names = [f"EXG Channel {number}" for number in range(len(signals))]
    unit = "" if "%OBCI Data Log" in preamble else "uV"
    markers = [place for place, name in enumerate(table.names) if name.startswith("Marker")]
    return Layout("OpenBCI", signals, names, [unit] * len(names), counter=0, markers=markers)


def _mind_monitor(table: Delimited) -> Layout:
    plain = _named(table)
    signals = [place for place, name in enumerate(table.names) if name.startswith(("RAW_", "AUX_"))]
    names = [table.names[place] for place in signals]
    units = ["uV"] * len(names)
    layout = Layout("Mind Monitor", signals, names, units, time=plain.time, markers=plain.markers)
    layout.events_have_own_rows = True
    return layout


def _brainflow(table: Delimited) -> Layout | None:
    """Told by a counter in the first column, and Unix time in the last but one."""
    if table.width not in _BRAINFLOW:
        return None
    ends = [(table.number(cells[0]), table.number(cells[-2]) or 0) for cells in table.sample]
    if 2 * sum(counter in range(256) and 1e9 < time < 1e10 for counter, time in ends) <= len(ends):
        return None
    count, rate = _BRAINFLOW[table.width]
    signals, last = list(range(1, count + 1)), table.width - 1
    return Layout(
        "BrainFlow", signals, [""] * count, ["uV"] * count, rate, last - 1, "s", 0, [last]
    )


def _unnamed(table: Delimited) -> Layout:
    textual = _textual_columns(table)
    signals = [place for place in range(table.width) if place not in textual]
    return Layout("CSV", signals, [""] * len(signals), [""] * len(signals))


def _named(table: Delimited) -> Layout:
    layout, textual = Layout("CSV", [], [], []), _textual_columns(table)
    for place, name in enumerate(table.names):
        time = _TIME.fullmatch(name.lower())
        if time:
            if layout.time is None:
                layout.time = place
                layout.time_unit = (
                    "s" if name.lower().startswith("sec") else time[1] or time[2] or ""
                )
        elif name.startswith(STATE_PREFIX):
            layout.states.append(place)
        elif _MARKER.fullmatch(name.lower()):
            layout.markers.append(place)
        elif place not in textual and not (_INDEX.fullmatch(name.lower()) and (name or not place)):
            with_unit = _UNIT.fullmatch(name)
            layout.signals.append(place)
            layout.names.append(with_unit[1] if with_unit else name.removeprefix("'"))
            layout.units.append(with_unit[2] or with_unit[3] if with_unit else "")
    if (
        _MUSE.issubset(map(str.upper, layout.names))
        and not any(layout.units)
        and len(layout.names) <= 6
    ):
        layout.format, layout.units = "Muse", ["uV"] * len(layout.names)
    return layout


def _textual_columns(table: Delimited) -> list[int]:
    """Those whose filled cells are mostly no numbers. An empty one counts if it has no name."""
    found = []
    for place, cells in enumerate(zip(*table.sample, strict=True)):
        numbers = [table.number(cell) is not None or looks_numeric(cell) for cell in cells if cell]
        named = table.names and table.names[place]
        if 2 * sum(numbers) < len(numbers) or not (numbers or named):
            found.append(place)
    return found
