"""What was noted, changed, sent and logged during a run."""

import logging

from bciloop.operator.reports.contents import Contents
from bciloop.operator.reports.page import Part, Section, Table, clock, shown

ORDER = 70


def section(contents: Contents) -> Section | None:
    run = contents.run
    if run is None:
        return None
    events = [(one.get("sample", 0), "note", one["text"]) for one in run.messages["note"]]
    events += [(start, "pause", "") for start, _ in run.stretches("Paused").tolist()]
    for sample, updates in run.updates:
        for name, values in updates.get("parameters", {}).items():
            events += [(sample, "change", f"{name}.{k} = {shown(v)}") for k, v in values.items()]
        if updates.get("model"):
            events.append((sample, "change", "a refitted model took over"))
    lines = []
    for one in run.messages["log"]:
        if one["level"] >= logging.WARNING:
            events.append((one.get("sample", 0), "warning", one["text"]))
        else:
            lines.append((one["text"],))

    parts: list[Part] = []
    if events:
        events.sort(key=lambda event: event[0])
        rows = [(clock(sample / run.rate), kind, text) for sample, kind, text in events]
        parts.append(Table(("Time", "What", "Text"), rows))
    if sent := [(one["text"], one["to"] or "all outputs") for one in run.messages["sent"]]:
        parts.append(Table(("Message", "For"), sent, f"Messages from the task: {len(sent)}"))
    if lines:
        parts.append(Table(("Line",), lines, "The rest of the log"))
    return Section("Notes and log", parts) if parts else None
