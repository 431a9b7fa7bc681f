"""What `bciloop info` says about a file."""

from pathlib import Path
from typing import Any

from bciloop.modules.formats.model_file import Model, is_model_file
from bciloop.modules.formats.reading import read
from bciloop.modules.formats.run_file import RunFile


def describe_file(path: Path) -> dict[str, Any]:
    if path.is_file() and is_model_file(path):
        return _describe_model(Model.load(path))
    recording = read(path)
    state, events = recording.event_state()
    facts = {
        "format": recording.format,
        "channels": recording.channels,
        "rate": recording.rate,
        "samples": recording.samples,
        "seconds": round(recording.samples / recording.rate, 3),
        "events": events,
        "event_state": state if events else None,
        "markers": list(recording.marker_names.values()),
        "complete": recording.complete,
        "problems": recording.problems,
    }
    return facts | _describe_run(recording) if isinstance(recording, RunFile) else facts


def _describe_run(run: RunFile) -> dict[str, Any]:
    end = run.end or {}
    return {
        **{key: run.header.get(key) for key in ("subject", "run", "started", "simulated")},
        "chain": run.header["chain"].get("name"),
        "results": end.get("results", {}),
        "timing": end.get("timing", {}).get("verdict"),
    }


def _describe_model(model: Model) -> dict[str, Any]:
    return {
        "format": "bciloop model",
        "channels": list(model.signal.channels),
        "rate": model.signal.rate,
        "classes": list(model.classes),
        "filters": [entry["name"] for entry in model.filters],
        **model.about,
    }
