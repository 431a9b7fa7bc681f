"""Writing EEG-BIDS: one recording, into a new data set or one that is there."""

import json
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bciloop.modules import limits
from bciloop.modules.errors import InputError
from bciloop.modules.formats.text import read_text
from bciloop.operator.export.brainvision import unit_name, write_brainvision
from bciloop.operator.export.cells import inert, one_line
from bciloop.operator.export.content import Content

_PARTICIPANTS = "participants.tsv"
_EVENT_COLUMNS = {
    "onset": {"Description": "Start of the event", "Units": "s"},
    "duration": {"Description": "Length of the event", "Units": "s"},
    "trial_type": {"Description": "The event's text or class; BAD_gap marks lost samples"},
    "value": {"Description": "The value of the state that marks the event"},
    "sample": {"Description": "The event's first sample, counted from 0"},
}


@dataclass(frozen=True)
class Entities:
    """What names a recording within a data set."""

    subject: str
    task: str
    session: str = ""
    run: str = ""

    def __post_init__(self) -> None:
        for name, label in vars(self).items():
            if not re.fullmatch("[0-9]*" if name == "run" else "[A-Za-z0-9]*", label):
                allowed = "digits" if name == "run" else "letters and digits"
                raise InputError(f'--{name} is "{label}", but BIDS allows only {allowed}.')

    def file(self, ending: str) -> Path:
        """The path from the data set's root."""
        folders = [f"sub-{self.subject}"] + [f"ses-{self.session}"] * bool(self.session)
        words = [*folders, f"task-{self.task}"] + [f"run-{self.run}"] * bool(self.run)
        return Path(*folders, "eeg", "_".join([*words, ending]))


def as_label(text: str) -> str:
    return re.sub("[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", text))


def write_recording(content: Content, root: Path, entities: Entities) -> None:
    signal, rate = content.signal, content.rate
    header = root / entities.file("eeg.vhdr")
    header.parent.mkdir(parents=True)
    write_brainvision(content, header)

    kinds = ["TRIG" if kind == "trigger" else kind.upper() for kind in signal.types]
    counted = {
        "EEG": "EEG",
        "EOG": "EOG",
        "ECG": "ECG",
        "EMG": "EMG",
        "Misc": "MISC",
        "Trigger": "TRIG",
    }
    sidecar = {
        "TaskName": entities.task,
        "SamplingFrequency": rate,
        "EEGReference": "n/a",
        "PowerLineFrequency": signal.mains or "n/a",
        "SoftwareFilters": "n/a",
        "RecordingType": "continuous",
        "RecordingDuration": content.samples / rate,
        **{f"{name}ChannelCount": kinds.count(kind) for name, kind in counted.items()},
    }
    _write_json(root / entities.file("eeg.json"), sidecar)

    units = map(unit_name, content.recording.units)
    channels = zip(signal.channels, kinds, units, strict=True)
    _write_table(root / entities.file("channels.tsv"), [("name", "type", "units"), *channels])

    events = [*content.events, *((g.sample, g.length, g.text, 0) for g in content.gaps.marks)]
    rows = [
        (sample / rate, length / rate, inert(text), f"{value:.15g}", sample)
        for sample, length, text, value in sorted(events, key=lambda event: event[0])
    ]
    if rows:
        _write_table(root / entities.file("events.tsv"), [tuple(_EVENT_COLUMNS), *rows])
        _write_json(root / entities.file("events.json"), _EVENT_COLUMNS)


def describe_data_set(root: Path, subject: str) -> None:
    """Write the files at the root where they are missing, and add the subject to the list."""
    if not (description := root / "dataset_description.json").exists():
        made_by = [{"Name": "bciloop"}]
        about = {"Name": root.resolve().name, "BIDSVersion": "1.9.0", "DatasetType": "raw"}
        _write_json(description, about | {"GeneratedBy": made_by})
    if not any(root.glob("README*")):
        text = "EEG exported by bciloop. Describe the experiment and the reference here.\n"
        (root / "README").write_text(text, "utf-8")

    table = root / _PARTICIPANTS
    lines = read_text(table, limits.HEADER_BYTES).split("\n") if table.exists() else []
    rows = [line.split("\t") for line in lines if line.strip()] or [["participant_id"]]
    if f"sub-{subject}" not in [row[0].strip() for row in rows]:
        fresh = table.with_suffix(".tsv.new")
        _write_table(fresh, [*rows, [f"sub-{subject}"] + ["n/a"] * (len(rows[0]) - 1)])
        fresh.replace(table)


def _write_table(path: Path, rows: Iterable[Iterable[object]]) -> None:
    lines = ("\t".join(_cell(str(cell)) for cell in row) + "\n" for row in rows)
    path.write_text("".join(lines), "utf-8", newline="\n")


def _cell(text: str) -> str:
    return one_line(text) or "n/a"


def _write_json(path: Path, content: dict[str, Any]) -> None:
    path.write_text(json.dumps(content, indent=2) + "\n", "utf-8", newline="\n")
