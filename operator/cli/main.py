"""The entry point. Commands import what they need when they run, so that --help is quick."""

import os
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from bciloop.modules.errors import BciloopError, InputError, RunError, blame
from bciloop.modules.threads import limit_own_threads
from bciloop.operator.cli import commands
from bciloop.operator.cli.terminal import install_logging, json_printed, print_error, print_json

app = typer.Typer(
    help="Closed-loop brain-computer interfaces. Research software, not a medical device.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_FIRST = ["run", "console", "replay", "train", "evaluate", "report", "info", "export", "check"]


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"bciloop {version('bciloop')}")
        raise typer.Exit


@app.callback()
def _before_commands(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def _register_commands() -> None:
    found = {}
    for module in pkgutil.iter_modules(commands.__path__):
        found.update(import_module(f"{commands.__name__}.{module.name}").COMMANDS)
    for name in dict.fromkeys([*(name for name in _FIRST if name in found), *found]):
        summary = (found[name].__doc__ or "").partition("\n")[0]
        app.command(name, short_help=summary)(found[name])


_register_commands()


def main() -> None:
    limit_own_threads()
    install_logging()
    try:
        for argument in sys.argv[1:]:
            _check_text(argument)
        _check_repeats(sys.argv[1:])
        app()
    except SystemExit as ending:  # typer has told the user already what is wrong with the line
        if explain := getattr(ending.__context__, "format_message", None):
            _fail_in_json(explain())
        raise
    except BciloopError as error:
        _fail(error)
    except OSError as error:
        _fail(InputError(f"{error.filename or 'the system'}: {error.strerror or error}."))
    except Exception as error:
        if os.environ.get("BCILOOP_TRACEBACK"):
            raise
        _fail(RunError(f"{blame('bciloop', error)}. BCILOOP_TRACEBACK=1 shows the traceback."))


def _check_text(argument: str) -> None:
    try:
        argument.encode()
    except UnicodeEncodeError:
        raise InputError(f"{argument!a} is not valid text in this terminal's encoding.") from None


def _check_repeats(arguments: list[str]) -> None:
    if [word.partition("=")[0] for word in arguments].count("--labels") > 1:
        raise InputError('give --labels once, with commas: "T1=left,T2=right".')


def _fail(error: BciloopError) -> None:
    print_error(error)
    _fail_in_json(str(error))
    sys.exit(error.exit_status)


def _fail_in_json(text: str) -> None:
    if "--json" in sys.argv and not json_printed():
        print_json({"error": text})
