"""The commands that look into files."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from bciloop.modules.errors import listed
from bciloop.operator.cli import options
from bciloop.operator.cli.terminal import describe, print_json, quiet_output, say


def info(
    file: Annotated[Path, Argument(help="A recording or a model")],
    as_json: options.Json = False,
) -> None:
    """Describe a recording or a model."""
    from bciloop.operator.describing import describe_file

    with quiet_output():
        facts = describe_file(file)
    if as_json:
        print_json(facts)
        return
    for key, value in facts.items():
        if value not in ("", [], {}, None):
            say(f"{key.replace('_', ' '):<13}{_shown(key, value)}")


def _shown(key: str, value: Any) -> str:
    if key == "problems":
        return f"\n{'':<13}".join(value)
    if key == "channels":
        return f"{len(value)}: {listed(value, most=12)}"
    if isinstance(value, list):
        return listed(value, most=12)
    if isinstance(value, dict):
        return describe(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.10g}" + " Hz" * (key == "rate") if isinstance(value, float) else str(value)


COMMANDS = {"info": info}
