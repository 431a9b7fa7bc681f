"""The commands as Python functions.

Each function does what the command of its name does, and gives what `--json` prints. `values`
is what `--set` takes, as `{"bandpass.high": "20 Hz"}`. Bad input raises `InputError`, and a run
that fails raises `RunError`.
"""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from bciloop.modules.errors import InputError
from bciloop.modules.formats.model_file import check_model_path
from bciloop.modules.formats.reading import is_run_file, read
from bciloop.modules.formats.run_file import RunFile
from bciloop.modules.plugins.source import Source, is_simulation
from bciloop.operator.data_folder import DATA_DIR, SUBJECT, File, as_paths
from bciloop.operator.launcher.chain import Chain
from bciloop.operator.launcher.files import Launcher, at
from bciloop.operator.launcher.overrides import overridden
from bciloop.operator.launcher.playing import playing, replayed_chain
from bciloop.operator.loop.crew import Remote
from bciloop.operator.loop.plan import Plan, has_screen
from bciloop.operator.loop.preflight import check_plan, check_training
from bciloop.operator.loop.replay import Replay
from bciloop.operator.loop.session import Session
from bciloop.operator.models import LAST, load_model, save_model

__all__ = [
    "Console",
    "Replay",
    "Session",
    "check",
    "evaluate",
    "export",
    "import_bci2000",
    "info",
    "prepare",
    "prepare_replay",
    "replay",
    "report",
    "run",
    "study",
    "train",
]

# These bring libraries that a run has no use for, so they load when they are asked for.
_ELSEWHERE = {
    "Console": "console.server",
    "export": "export.exporting",
    "import_bci2000": "bci2000.conversion",
    "info": "describing",
    "study": "studies.study",
    "report": "reports.report",
}

if TYPE_CHECKING:
    from bciloop.operator.bci2000.conversion import import_bci2000
    from bciloop.operator.console.server import Console
    from bciloop.operator.describing import info
    from bciloop.operator.export.exporting import export
    from bciloop.operator.reports.report import report
    from bciloop.operator.studies.study import study
else:

    def __getattr__(name: str) -> object:
        if name not in _ELSEWHERE:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"bciloop.operator.{_ELSEWHERE[name]}"), name)


Values: TypeAlias = Mapping[str, Any] | None

logger = logging.getLogger("bciloop")


def prepare(
    chain: str | Chain | None = None,
    *,
    values: Values = None,
    config: File | None = None,
    model: File | None = None,
    subject: str = SUBJECT,
    data_dir: File = DATA_DIR,
    seed: int | None = None,
    fast: bool = False,
    headless: bool = False,
    record: bool = True,
    single_process: bool = False,
    remote: Sequence[str] = (),
    listen: str | None = None,
    keys: File | None = None,
) -> Session:
    """A session of the chain's steps. `start()` runs it in the background, to be steered."""
    if seed is not None and not 0 <= seed < 2**63:
        raise InputError("the seed must be a whole number, 0 or more.")
    found = _chain(chain, config)
    if not (fast or headless or "application" in remote or has_screen()):
        fast, headless = _is_simulated(found, values), True
        logger.warning("there is no screen, so this runs %sheadless.", "fast and " * fast)
    for_a_person = model == LAST and not _is_simulated(found, values)
    plan = Plan(
        found,
        model=load_model(model, Path(data_dir), subject, found.name, for_a_person=for_a_person),
        subject=subject,
        data_dir=Path(data_dir) if record else None,
        fast=fast,
        windowed=not (fast or headless),
    )
    others = Remote.from_options(remote, listen, keys)
    return Session(plan, values or {}, seed=seed, single_process=single_process, remote=others)


def run(chain: str | None = None, **options: Any) -> dict[str, Any]:
    """Take the chain's steps, and record each run. The options are those of `prepare`."""
    return asdict(prepare(chain, **options).conduct())


def check(
    chain: str | None = None,
    *,
    values: Values = None,
    config: File | None = None,
    model: File | None = None,
    subject: str = SUBJECT,
    data_dir: File = DATA_DIR,
) -> dict[str, Any]:
    """Check every step of a chain without running it, and describe its signals."""
    session = prepare(
        chain,
        values=values,
        config=config,
        model=model,
        subject=subject,
        data_dir=data_dir,
        headless=True,
    )
    plans = session.plans()
    setups = [check_plan(plan) for plan in plans]
    check_training(plans, setups)
    setup = setups[-1]
    parts = {key: value for key, value in setup.entries.items() if key != "name"}
    return {
        "chain": setup.entries["name"],
        **parts,
        "runs": [plan.name for plan in plans],
        "channels": list(setup.signal.channels),
        "rate": setup.signal.rate,
        "control": list(setup.control.channels),
    }


def prepare_replay(
    file: File,
    *,
    chain: str | None = None,
    values: Values = None,
    config: File | None = None,
    model: File | None = None,
    speed: float | Literal["max"] | None = None,
    verify: bool = False,
    labels: str = "",
    window: str = "",
    headless: bool = False,
    trust_plugins: bool = False,
    subject: str = SUBJECT,
    data_dir: File = DATA_DIR,
    single_process: bool = False,
) -> Replay:
    """A replay that can be steered like a session. Nothing is written, and no output opens.

    The speed is by default real time in a window, and else the fastest possible.
    """
    recording = read(file) if is_run_file(file) else None
    run_file = recording if isinstance(recording, RunFile) else None
    if verify and run_file is None:
        raise InputError(f"--verify compares with a bciloop run file, and {file} is not one.")
    if run_file and subject == SUBJECT:
        subject = run_file.origin().subject or subject
    own_chain = str(run_file.header["chain"].get("name")) if run_file else None
    given = load_model(model, Path(data_dir), subject, chain or own_chain)

    found, used = replayed_chain(run_file, chain, config, given, trusted=trust_plugins)
    updates = []
    if run_file and chain is None:
        updates = ["parameters"] if given else ["parameters", "model"]

    windowed = not headless and has_screen()
    pace = speed or (1.0 if windowed else "max")
    own = {"file": os.fspath(file), "speed": pace, "updates": updates}
    played = playing(found, values, labels, window, **own)
    plan = Plan(
        played, "replay", used, model is not None, windowed=windowed, needs_model=not updates
    )
    return Replay(plan, run_file, verify=verify, single_process=single_process)


def replay(file: File, **options: Any) -> dict[str, Any]:
    """Send a recording through its own chain, or another, with `prepare_replay`'s options."""
    return prepare_replay(file, **options).conduct()


def train(
    chain: str | Chain,
    files: Sequence[File],
    *,
    output: File | None = None,
    values: Values = None,
    config: File | None = None,
    labels: str = "",
    window: str = "",
    seed: int = 0,
    subject: str = SUBJECT,
    data_dir: File = DATA_DIR,
) -> dict[str, Any]:
    """Fit the chain on recordings and save the model, by default in the subject's folder."""
    from bciloop.operator.offline.evaluation import train_and_score

    if output is not None:
        check_model_path(Path(output))
    played = playing(_chain(chain, config), values, labels, window)
    model = train_and_score(played, as_paths(files), seed)
    path = save_model(model, Path(data_dir), subject, Path(output) if output else None)
    return {"file": str(path), **model.about["scores"]}


def evaluate(
    chain: str,
    files: Sequence[File],
    *,
    test: Sequence[File] = (),
    values: Values = None,
    config: File | None = None,
    labels: str = "",
    window: str = "",
    shuffle_labels: bool = False,
    seed: int = 0,
    leave_two_out: int | None = None,
) -> dict[str, Any]:
    """Score the chain: on `test`, else leaving one file out, else in five folds in time order.

    With `leave_two_out`, a semantic chain is scored on so many pairs of words, each left out.
    """
    from bciloop.operator.offline import unseen_words
    from bciloop.operator.offline.evaluation import evaluate_chain

    played = playing(_chain(chain, config), values, labels, window)
    paths, tests = as_paths(files), as_paths(test)
    if leave_two_out is None:
        return evaluate_chain(played, paths, tests, seed, shuffle=shuffle_labels).scores
    if tests:
        raise InputError("--leave-two-out holds out words, not files. Leave --test out.")
    return unseen_words.leave_two_out(played, paths, leave_two_out, seed, shuffle=shuffle_labels)


def _chain(chain: str | Chain | None, config: File | None) -> Chain:
    return chain if isinstance(chain, Chain) else Launcher(config).chain(chain)


def _is_simulated(chain: Chain, values: Values) -> bool:
    """It imports the source's plug-in here too, so it is asked only where it matters."""
    with at(chain.place):
        source = overridden(chain, values or {}).source
    try:
        return is_simulation(source.find(Source))
    except InputError:  # it may be on another host; if not, the check of the chain says so
        return False
