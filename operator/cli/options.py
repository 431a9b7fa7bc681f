"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

ChainName = Annotated[str | None, Argument(help="By default the launcher's own")]
Config = Annotated[
    Path | None, Option(metavar="FILE", help="Launcher file; by default ./launcher.toml")
]
Assignments = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a value, as bandpass.high=20Hz"),
]
DataDir = Annotated[Path, Option(metavar="DIR", help="Where runs and models are kept")]
Subject = Annotated[str, Option(help="Whose folder of runs and models")]
ModelFile = Annotated[
    str | None, Option(metavar="FILE", help='A model, or "last" for the subject\'s newest')
]
Headless = Annotated[bool, Option("--headless", help="Open no window")]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else")]
Labels = Annotated[
    str, Option(help='Classes of a recording\'s markers, as "T1=left,T2=right"', show_default=False)
]
Window = Annotated[
    str, Option(help="A trial's place after its marker, as 0.5s:3.5s", show_default=False)
]
SingleProcess = Annotated[
    bool, Option("--single-process", help="Run the modules in this process, to debug them")
]
Keys = Annotated[Path | None, Option(metavar="DIR", help="The folder that `bciloop keys` made")]

# Taken and ignored, so that a script can give every command the same options.
Unused = Annotated[bool, Option("--headless", hidden=True)]
UnusedFolder = Annotated[Path | None, Option("--data-dir", hidden=True)]


def values_of(assignments: list[str] | None) -> dict[str, Any]:
    from bciloop.operator.launcher.overrides import parse_assignments

    return parse_assignments(assignments or [])
