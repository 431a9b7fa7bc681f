"""The commands that show what a model chose, and how a subject gets on."""

from itertools import islice
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bciloop.operator.cli import options
from bciloop.operator.cli.terminal import print_json, quiet_output, say

_SHOWN_FEATURES = 10


def ranking(
    model: Annotated[Path, Argument(help="A model of a chain that has best-features")],
    output: Annotated[
        Path | None, Option(metavar="PNG", help="Plot them by channel and frequency")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Show which features part a model's classes best."""
    from bciloop.operator.studies.ranking import ranking as rank

    with quiet_output():
        result = rank(model, output)
    if as_json:
        print_json(result)
        return
    for name, distance in islice(result["distances"].items(), _SHOWN_FEATURES):
        say(f"{name:<20}{distance:.3f}")
    say(f"Chosen: {', '.join(result['chosen'])}")


def progress(
    subject: options.Subject = options.SUBJECT,
    data_dir: options.DataDir = options.DATA_DIR,
    as_json: options.Json = False,
) -> None:
    """Show a subject's accuracy, and fall in power, from day to day."""
    from bciloop.operator.studies.progress import progress as by_day

    with quiet_output():
        result = by_day(subject, data_dir)
    if as_json:
        print_json(result)
        return
    say(f"{'day':<12}{'runs':>4}{'trials':>8}{'accuracy':>10}{'power fall':>12}  chain")
    for row in result["days"]:
        fall = f"{row['power_fall']:.0%}" if "power_fall" in row else ""
        chain = row["chain"] + " (simulated)" * row["simulated"]
        counts = f"{row['runs']:>4}{row.get('trials', ''):>8}"
        say(f"{row['day']:<12}{counts}{row['accuracy']:>10.0%}{fall:>12}  {chain}")


COMMANDS = {"ranking": ranking, "progress": progress}
