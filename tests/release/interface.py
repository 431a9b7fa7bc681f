"""The public interface, one fact a line. `python tests/release/interface.py` adds to the record."""

import dataclasses
import inspect
from importlib import import_module
from pathlib import Path

import typer.main

from bciloop.operator.catalogue import catalogue
from bciloop.operator.cli.main import app
from bciloop.operator.console.commands import Commands
from bciloop.operator.launcher.files import CHAIN_KEYS, PACKAGED

RECORD = Path(__file__).with_name("interface.txt")
MODULES = (
    "bciloop.modules",
    "bciloop.modules.testing",
    "bciloop.operator.api",
    "bciloop.signal_processing.decoders.estimator",
)
HANDLES = ("Session", "Replay")  # only `prepare` and `prepare_replay` make these


def facts():
    return sorted({*_python(), *_commands(), *_launcher(), *_routes()})


def _python():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield from _thing(f"python {module.__name__}.{name}", getattr(module, name))


def _thing(title, thing):
    yield title
    if inspect.isfunction(thing):
        for place, argument in enumerate(inspect.signature(thing).parameters.values()):
            position = "" if argument.kind is argument.KEYWORD_ONLY else f" at {place}"
            optional = "" if argument.default is argument.empty else " optional"
            yield f"{title}({argument.name}{position}{optional})"
    elif inspect.isclass(thing):
        if dataclasses.is_dataclass(thing):
            yield from (f"{title}.{field.name}" for field in dataclasses.fields(thing))
        for owner in thing.__mro__:
            for name in vars(owner) if owner.__module__.startswith("bciloop.") else ():
                made_by_users = name == "__init__" and thing.__name__ not in HANDLES
                if made_by_users or not name.startswith("_"):
                    member = getattr(thing, name)
                    yield from _thing(f"{title}.{name}", getattr(member, "__func__", member))


def _commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        for parameter in command.params:
            yield from (f"command {name} {flag}" for flag in parameter.opts if flag[0] == "-")


def _launcher():
    yield from (f"launcher {key}" for key in CHAIN_KEYS)
    for kind, entries in catalogue(PACKAGED).items():
        for name, entry in entries.items():
            yield f"{kind} {name}"
            for key, declared in entry.get("parameters", {}).items():
                yield f"{kind} {name}.{key} {declared['unit'] or ''}".strip()
                yield from (f"{kind} {name}.{key} = {choice}" for choice in declared["choices"])
                if declared["live"]:
                    yield f"{kind} {name}.{key} is live"


def _routes():
    return [f"route api/{name[3:]}" for name in dir(Commands) if name.startswith("do_")]


if __name__ == "__main__":
    before = RECORD.read_text("utf-8").splitlines() if RECORD.exists() else []
    RECORD.write_text("\n".join(sorted({*before, *facts()})) + "\n", "utf-8")
