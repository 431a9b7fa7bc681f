"""A study's folder: its tables, and a file for each finished evaluation, which lets it resume."""

import csv
import io
import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from bciloop.modules.errors import InputError
from bciloop.modules.formats.replacing import write_whole
from bciloop.modules.formats.text import read_text
from bciloop.operator.export.cells import inert

RESULTS, COMPARISON, SUMMARY = "results.csv", "comparison.csv", "study.json"
VERSION = 1

_CELLS = "cells"
_PARTS = {"scores", "findings", "files", "problems"}
_MOST_BYTES = 2**28


class StudyFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def claim(self) -> None:
        """Make the folder, and refuse to overwrite tables that are not a study's."""
        own = (self.path / _CELLS).is_dir()
        taken = [name for name in (RESULTS, COMPARISON, SUMMARY) if (self.path / name).exists()]
        if taken and not own:
            raise InputError(
                f"{self.path / taken[0]} exists and is not a study's. Choose another --output."
            )
        try:
            (self.path / _CELLS).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"cannot make the folder {self.path}: {error.strerror}. Choose another --output."
            ) from None

    def cell(self, key: str) -> dict[str, Any] | None:
        """A finished evaluation. One that is damaged counts as not done."""
        if re.fullmatch("[0-9a-f]+", key):
            with suppress(ValueError):
                cell = json.loads(read_text(self.path / _CELLS / f"{key}.json", _MOST_BYTES))
                if isinstance(cell, dict) and cell.keys() >= _PARTS:
                    return cell
        return None

    def keep(self, key: str, cell: Mapping[str, Any]) -> None:
        write_whole(self.path / _CELLS / f"{key}.json", json.dumps(cell).encode())

    def summary(self) -> dict[str, Any]:
        if not (self.path / SUMMARY).is_file():
            raise InputError(f"the study in {self.path} is not finished. Evaluate it again.")
        summary: dict[str, Any] = json.loads(read_text(self.path / SUMMARY, _MOST_BYTES))
        if summary["version"] != VERSION:
            raise InputError(f"{self.path} is from a later bciloop. Upgrade bciloop.")
        return summary

    def keep_summary(self, summary: Mapping[str, Any]) -> None:
        write_whole(self.path / SUMMARY, json.dumps({"version": VERSION, **summary}).encode())

    def keep_table(self, name: str, rows: Sequence[Mapping[str, Any]]) -> None:
        """With a byte-order mark, by which spreadsheets know UTF-8. All rows have the same keys."""
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow(map(_inert, rows[0]))
        writer.writerows(map(_inert, row.values()) for row in rows)
        write_whole(self.path / name, text.getvalue().encode("utf-8-sig", "replace"))


def is_study(path: Path) -> bool:
    """Whether it is a study's folder, or one of its tables."""
    folder = path.parent if path.name in (RESULTS, COMPARISON, SUMMARY) else path
    return (folder / _CELLS).is_dir()


def _inert(value: object) -> object:
    return inert(value) if isinstance(value, str) else value
