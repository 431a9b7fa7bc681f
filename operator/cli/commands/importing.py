"""The command that brings an experiment over from BCI2000."""

import logging
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bciloop.operator.cli import options
from bciloop.operator.cli.terminal import own_command, print_json, quiet_output, say


def import_parameters(
    files: Annotated[
        list[Path], Argument(help=".prm files or a .dat file; later ones override earlier ones")
    ],
    output: Annotated[
        Path | None, Option(metavar="FILE", help="The launcher file; by default <name>.toml")
    ] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace files that exist")] = False,
    as_json: options.Json = False,
    headless: options.Unused = False,
    data_dir: options.UnusedFolder = None,
) -> None:
    """Turn BCI2000's parameters into a launcher file, and list what was not carried over."""
    from bciloop.operator.bci2000.conversion import by_reason, import_bci2000

    with quiet_output():
        made = import_bci2000(files, output, overwrite=overwrite)
    for problem in made["problems"]:
        logging.getLogger("bciloop").warning("edit the chain before use: %s", problem)
    if as_json:
        print_json(made)
        return
    if made["not_carried_over"]:
        say("Not carried over, or only in part:")
        for line in by_reason(made["not_carried_over"]):
            say(f"- {line}")
    say(f"Wrote {' and '.join([made['file'], *made['boards']])}.")
    say(f"Try it on the simulator: {own_command('run', '--config', made['file'])}")


COMMANDS = {"import": import_parameters}
