"""The runs in a folder, for progress over days."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from bciloop.modules.errors import InputError
from bciloop.modules.formats import run_file
from bciloop.modules.formats.reading import read
from bciloop.modules.progress import show_progress


@dataclass(frozen=True)
class PastRun:
    started: datetime
    subject: str
    chain: str
    name: str
    simulated: bool
    seconds: float
    results: dict[str, Any]


def past_runs(folder: Path) -> tuple[list[PastRun], list[str]]:
    """The runs, oldest first, and what is wrong with any of the files."""
    paths = sorted(folder.rglob(f"*{run_file.SUFFIX}"))
    runs, problems = [], []
    for done, path in enumerate(paths):
        show_progress("reading", done, len(paths))
        try:
            recording = read(path)
            if isinstance(recording, run_file.RunFile):
                runs.append(_past_run(recording))
                problems += [f"{path.name}: {problem}" for problem in recording.problems[:1]]
        except InputError as error:
            problems.append(str(error))
        except (KeyError, TypeError, ValueError) as error:
            problems.append(f"{path} is malformed ({error!r:.200}).")
    return sorted(runs, key=lambda run: run.started), problems


def _past_run(run: run_file.RunFile) -> PastRun:
    header = run.header
    return PastRun(
        datetime.fromisoformat(header["started"]).replace(tzinfo=None),
        str(header["subject"]),
        str(header["chain"]["name"]),
        str(header["run"]),
        bool(header["simulated"]),
        run.samples / run.rate,
        dict((run.end or {}).get("results", {})),
    )
