"""The chain with all its parameters, and the versions."""

from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

from bciloop.operator.reports.contents import Contents
from bciloop.operator.reports.page import Section, Table, shown

ORDER = 80

_MOST_LETTERS = 1500
_FOLDED = "All parameters (in seconds, hertz and microvolts)"


def section(contents: Contents) -> Section | None:
    run = contents.run
    if run and run.header:
        chain = run.header["chain"]
        entries = [chain["source"], *chain["signal_processing"], chain["application"]]
        rows = [_row(entry) for entry in entries]
        rows += [(f"{name} counted", shown(own)) for name, own in run.end.get("counts", {}).items()]
        rows += [(key, shown(run.header[key])) for key in ("seed", "installation")]
        rows.append(("file", run.recording.path.name))
    elif contents.model:
        entries = contents.model.filters
        rows = [_row(entry) for entry in entries]
    elif run and (counts := run.recording.event_counts()):
        return Section("Events", [Table(("State", "Times set"), list(counts.items()), "States")])
    else:
        return None
    return Section("Chain", [" → ".join(map(_plug_in, entries)), Table((), rows, _FOLDED)])


def _plug_in(entry: Mapping[str, Any]) -> str:
    """A user's plug-in goes without its folder, whichever system it was on."""
    return PureWindowsPath(str(entry["use"])).name


def _row(entry: Mapping[str, Any]) -> tuple[str, str]:
    return entry["name"], shown(entry["parameters"])[:_MOST_LETTERS]
