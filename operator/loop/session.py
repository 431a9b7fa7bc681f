"""Taking a chain's steps, one run after another."""

import logging
import secrets
import signal
import threading
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from bciloop.modules.errors import BciloopError, InputError
from bciloop.modules.formats import model_file
from bciloop.modules.formats.model_file import Model
from bciloop.operator.launcher.chain import Chain, RunStep, TrainStep
from bciloop.operator.launcher.files import at
from bciloop.operator.launcher.overrides import for_playback, overridden
from bciloop.operator.loop.crew import Crew, Remote
from bciloop.operator.loop.one_process import OneProcess
from bciloop.operator.loop.plan import Outcome, Plan
from bciloop.operator.loop.processes import Processes
from bciloop.operator.loop.recorder import claim_file
from bciloop.operator.loop.run import Run, Viewer

logger = logging.getLogger("bciloop")


@dataclass
class SessionResult:
    """`runs` has a table for each run; `models` one for each training, with its file and scores."""

    seed: int
    runs: list[dict[str, Any]] = field(default_factory=list)
    models: list[dict[str, Any]] = field(default_factory=list)


def make_crew(*, single_process: bool, remote: Remote | None = None) -> Crew:
    if remote:
        logger.info("waiting at %s for %s to join.", remote.address, " and ".join(remote.roles))
    return OneProcess() if single_process else Processes(remote)


@contextmanager
def stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Ctrl-C, a closed terminal and a polite kill all end the run in order."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [
        getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
    ]
    wanted = [n for n in numbers if n == signal.SIGINT or signal.getsignal(n) != signal.SIG_IGN]
    before = {number: signal.signal(number, lambda *_: stop()) for number in wanted}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


class Session:
    """A chain at work. While it runs in the background, a script can steer it.

    `template` holds what all its runs share. `values` override those of the steps.
    """

    def __init__(
        self,
        template: Plan,
        values: Mapping[str, Any],
        *,
        seed: int | None = None,
        single_process: bool = False,
        remote: Remote | None = None,
    ) -> None:
        self._template, self._values = template, values
        self._single_process, self._remote = single_process, remote
        with at(template.chain.place):
            self._chain = overridden(template.chain, values)
        self._steps = self._chain.steps_to_take(has_model=template.model is not None)
        self._stop_wanted = self._over = False
        self._steerable = threading.Event()
        self._thread: threading.Thread | None = None
        self._error: BaseException | None = None
        self.result = SessionResult(secrets.randbelow(2**31) if seed is None else seed)
        self.viewers: list[Viewer] = []
        self.run: Run | None = None

    def plans(self) -> list[Plan]:
        return [
            self._plan(step, n) for n, step in enumerate(self._steps) if isinstance(step, RunStep)
        ]

    def conduct(self) -> SessionResult:
        """Take all the steps on this thread."""
        try:
            return self._take_steps()
        finally:
            self._over = True
            self._steerable.set()

    def _take_steps(self) -> SessionResult:
        model, files = self._template.model, dict[str, list[Path]]()
        if self._template.data_dir is None and any(isinstance(s, TrainStep) for s in self._steps):
            raise InputError(
                "training needs the runs to be recorded. Record them, or give --model."
            )
        for number, step in enumerate(self._steps):
            if self._stop_wanted:
                break
            if isinstance(step, TrainStep):
                model = self._train(step, [file for name in step.runs for file in files[name]])
                continue
            outcome = self._conduct(
                replace(self._plan(step, number), model=model), first=number == 0
            )
            files.setdefault(step.name, []).extend([outcome.file] if outcome.file else [])
            self._stop_wanted |= outcome.stopped
        return self.result

    def start(self) -> None:
        """Take the steps in the background. This returns once samples flow."""
        self._thread = threading.Thread(target=self._conduct_in_background, daemon=True)
        self._thread.start()
        self.await_flow()
        if self._over:
            self.wait()

    def await_flow(self) -> None:
        """Wait until a run's samples flow, or the session is over."""
        self._steerable.wait()

    def wait(self) -> SessionResult:
        """Wait for the last step. A failure is raised here."""
        if self._thread:
            self._thread.join()
        if self._error:
            raise self._error
        return self.result

    def set(self, key: str, value: Any) -> Any:
        """Change a live parameter in the present run, as `set("bandpass.high", "20 Hz")`."""
        return self._present().set(key, value)

    def pause(self) -> None:
        """Hold the task, with outputs at neutral. The signal is still recorded."""
        self._present().pause(True)

    def resume(self) -> None:
        self._present().pause(False)

    def note(self, text: str) -> None:
        """Put a note into the run file, with the present sample."""
        self._present().note(text)

    def stop(self) -> None:
        """End the present run cleanly, and take no further step."""
        self._stop_wanted = True
        if self.run:
            self.run.stop()

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.stop()
        if self._thread:
            self._thread.join()

    def _present(self) -> Run:
        if self.run is None or self._over or not self._steerable.is_set():
            raise InputError("no run is going on.")
        return self.run

    def _conduct_in_background(self) -> None:
        try:
            self.conduct()
        except Exception as error:
            self._error = error

    def _plan(self, step: RunStep, number: int) -> Plan:
        with at(f'{self._chain.place}, step "{step.name}"'):
            own = {key: value for key, value in step.values.items() if key not in self._values}
            chain: Chain = overridden(self._chain, own, Path(self._chain.application.folders[0]))
        # Each run has noise and stimuli of its own, or a test would repeat its training data.
        entropy = [self.result.seed, zlib.crc32(step.name.encode()), number]
        seed = int(np.random.SeedSequence(entropy).generate_state(1)[0])
        last = number == len(self._steps) - 1
        return replace(
            self._template, chain=chain, name=step.name, seed=seed, last=last, warn=number == 0
        )

    def _conduct(self, plan: Plan, *, first: bool) -> Outcome:
        later = self.plans()[1:] if first else []
        with stopping_on_signals(self.stop):
            crew = make_crew(single_process=self._single_process, remote=self._remote)
            self.run = run = Run(plan, crew, viewers=self.viewers, flowing=self._steerable)
            if self._stop_wanted:
                run.stop()
            try:
                outcome = run.conduct(later)
            except BciloopError as error:
                self._keep(vars(error)["outcome"])
                raise
        self._keep(outcome)
        return outcome

    def _keep(self, outcome: Outcome) -> None:
        if outcome.file or outcome.timing.get("samples"):
            self.result.runs.append(outcome.as_table())

    def _train(self, step: TrainStep, files: list[Path]) -> Model:
        from bciloop.operator.offline.evaluation import train_and_score

        template, chain = self._template, self._chain
        assert template.data_dir is not None
        model = train_and_score(for_playback(chain), files, self.result.seed, scores=step.scores)
        path = claim_file(template.data_dir, template.subject, chain.name, model_file.SUFFIX)
        model.save(path)
        self.result.models.append({"file": str(path), "scores": model.about["scores"]})
        return model
