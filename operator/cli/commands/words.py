"""The command that scores a chain on words that it was not trained on."""

from typing import Annotated

from typer import Option

from bciloop.operator.cli import options
from bciloop.operator.cli.commands.scoring import Chain, Recordings, Seed
from bciloop.operator.cli.terminal import describe, print_json, quiet_output, say


def leave_two_out(
    chain: Chain,
    files: Recordings,
    pairs: Annotated[int, Option(min=1, help="The most pairs of words to try")] = 100,
    shuffle_labels: Annotated[
        bool, Option("--shuffle-labels", help="A control, which should score chance")
    ] = False,
    labels: options.Labels = "",
    window: options.Window = "",
    seed: Seed = 0,
    config: options.Config = None,
    assignments: options.Assignments = None,
    as_json: options.Json = False,
) -> None:
    """Score a semantic chain on pairs of words that it is not trained on."""
    from bciloop.operator.launcher.files import Launcher
    from bciloop.operator.offline import unseen_words

    marks = {"source.labels": labels, "source.window": window}
    values = {key: text for key, text in marks.items() if text} | options.values_of(assignments)
    with quiet_output():
        found = Launcher(config).chain(chain)
        result = unseen_words.leave_two_out(
            found, files, values=values, pairs=pairs, seed=seed, shuffle=shuffle_labels
        )
    if as_json:
        print_json(result)
    else:
        say(describe(result))


COMMANDS = {"leave-two-out": leave_two_out}
