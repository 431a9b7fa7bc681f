"""The commands that learn from recordings: train and evaluate."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bciloop.operator.cli import options
from bciloop.operator.cli.terminal import describe, print_json, quiet_output, say

Chain = Annotated[str, Argument(help="A chain of the launcher")]
Recordings = Annotated[list[Path], Argument(metavar="FILE...", help="Recordings to learn from")]
Seed = Annotated[int, Option(min=0, help="For searches and shuffling")]


def train(
    chain: Chain,
    files: Recordings,
    output: Annotated[
        Path | None, Option(metavar="FILE", help="By default in the subject's folder")
    ] = None,
    labels: options.Labels = "",
    window: options.Window = "",
    seed: Seed = 0,
    subject: options.Subject = options.SUBJECT,
    config: options.Config = None,
    assignments: options.Assignments = None,
    data_dir: options.DataDir = options.DATA_DIR,
    headless: options.Unused = False,
    as_json: options.Json = False,
) -> None:
    """Fit a chain on recordings, and save the model."""
    from bciloop.operator import api

    with quiet_output():
        result = api.train(
            chain,
            files,
            output=output,
            values=options.values_of(assignments),
            config=config,
            labels=labels,
            window=window,
            seed=seed,
            subject=subject,
            data_dir=data_dir,
        )
    if as_json:
        print_json(result)
        return
    say(f"Model: {result.pop('model')}")
    if result:
        say(f"  cross-validated: {describe(result)}")


def evaluate(
    chain: Chain,
    files: Recordings,
    test: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Score on this recording")
    ] = None,
    shuffle_labels: Annotated[
        bool, Option("--shuffle-labels", help="A control, which should score chance")
    ] = False,
    labels: options.Labels = "",
    window: options.Window = "",
    seed: Seed = 0,
    config: options.Config = None,
    assignments: options.Assignments = None,
    data_dir: options.UnusedFolder = None,
    headless: options.Unused = False,
    as_json: options.Json = False,
) -> None:
    """Score a chain: on the --test files, else leaving one file out, else in five folds."""
    from bciloop.operator import api

    with quiet_output():
        result = api.evaluate(
            chain,
            files,
            test=test or (),
            values=options.values_of(assignments),
            config=config,
            labels=labels,
            window=window,
            shuffle_labels=shuffle_labels,
            seed=seed,
        )
    if as_json:
        print_json(result)
    else:
        say(describe(result))


COMMANDS = {"train": train, "evaluate": evaluate}
