"""The command that explains a file: report."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bciloop.operator.cli import options
from bciloop.operator.cli.terminal import print_json, quiet_output, say


def report(
    file: Annotated[
        Path, Argument(help="A recording, a model, an evaluation's folder or a subject's folder")
    ],
    output: Annotated[
        Path | None, Option(metavar="FILE", help="By default <name>.html in the working folder")
    ] = None,
    labels: options.Labels = "",
    window: options.Window = "",
    assignments: options.Assignments = None,
    data_dir: options.UnusedFolder = None,
    headless: options.Unused = False,
    as_json: options.Json = False,
) -> None:
    """Write one web page, with its plots inline, on a run, a model or an evaluation."""
    from bciloop.operator import api

    with quiet_output():
        values = options.values_of(assignments)
        result = api.report(file, output, labels=labels, window=window, values=values)
    if as_json:
        print_json(result)
    else:
        say(f"Report: {result['file']}")


COMMANDS = {"report": report}
