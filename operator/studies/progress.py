"""How a subject's results go from day to day."""

import logging
import os
from pathlib import Path
from typing import Any

from bciloop.modules.errors import InputError
from bciloop.modules.formats.reading import read
from bciloop.modules.formats.run_file import SUFFIX, RunFile
from bciloop.operator.loop.recorder import safe_name

_MEANS = ("accuracy", "power_fall")
_SUMS = ("trials", "movements")


def progress(subject: str, data_dir: str | os.PathLike[str]) -> dict[str, Any]:
    """A row for each day and chain, from the runs that were scored. Means weigh by trials."""
    folder = Path(data_dir) / safe_name(subject)
    runs: dict[tuple[str, str, bool], list[dict[str, Any]]] = {}
    for path in sorted(folder.glob(f"*/*{SUFFIX}")):
        try:
            run = read(path)
            if isinstance(run, RunFile) and run.end and _is_scored(run.end["results"]):
                day, chain = str(run.header["started"])[:10], str(run.header["chain"]["name"])
                key = (day, chain, bool(run.header["simulated"]))
                runs.setdefault(key, []).append(run.end["results"])
        except (InputError, KeyError, TypeError) as error:
            logging.getLogger("bciloop").warning("%s is left out: %s", path.name, error)
    if not runs:
        raise InputError(f"there is no scored run in {folder}. Check --subject and --data-dir.")
    return {"days": [_row(*key, results) for key, results in sorted(runs.items())]}


def _is_scored(results: dict[str, Any]) -> bool:
    return isinstance(results["accuracy"], float) if "accuracy" in results else False


def _row(day: str, chain: str, simulated: bool, results: list[dict[str, Any]]) -> dict[str, Any]:
    row: dict[str, Any] = {"day": day, "chain": chain, "simulated": simulated, "runs": len(results)}
    for key in (*_SUMS, *_MEANS):
        own = [one for one in results if isinstance(one.get(key), int | float)]
        if own and key in _SUMS:
            row[key] = sum(one[key] for one in own)
        elif own:
            weights = [one.get("trials") or 1 for one in own]
            row[key] = sum(w * one[key] for w, one in zip(weights, own, strict=True)) / sum(weights)
    return row
