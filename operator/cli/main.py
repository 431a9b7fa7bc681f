"""The entry point. Commands import what they need when they run, so that --help is quick."""

import os
import pkgutil
import sys
from importlib import import_module

import typer

from bciloop.modules.errors import BciloopError
from bciloop.operator.cli import commands
from bciloop.operator.cli.terminal import install_logging, print_error

app = typer.Typer(
    help="Closed-loop brain-computer interfaces. Research software, not a medical device.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

_FIRST = ["run", "console", "replay", "train", "evaluate", "report", "info", "export", "check"]


def _register_commands() -> None:
    found = {}
    for module in pkgutil.iter_modules(commands.__path__):
        found.update(import_module(f"{commands.__name__}.{module.name}").COMMANDS)
    for name in dict.fromkeys([*(name for name in _FIRST if name in found), *found]):
        app.command(name)(found[name])


_register_commands()


def main() -> None:
    for library in ("OMP", "OPENBLAS", "MKL"):  # idle BLAS threads would compete with the loop
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    install_logging()
    try:
        app()
    except BciloopError as error:
        print_error(error)
        sys.exit(error.exit_status)
