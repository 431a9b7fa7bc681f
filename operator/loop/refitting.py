"""Training again during a run, off the loop. As a program, this file does the fitting."""

import logging
import subprocess
import sys
import threading
from dataclasses import asdict
from pathlib import Path

from bciloop.modules.errors import BciloopError
from bciloop.modules.plugins.spec import Spec
from bciloop.modules.transport import wire
from bciloop.operator.launcher.chain import Chain
from bciloop.operator.loop.exchange import Exchange
from bciloop.operator.loop.plan import Plan
from bciloop.operator.loop.processes import child_environment


class Refitter:
    """Fits on the model's own training files and the run so far, and tells the Source."""

    def __init__(self, plan: Plan, exchange: Exchange) -> None:
        self._plan, self._exchange = plan, exchange
        self._worker: subprocess.Popen[bytes] | None = None
        self._closed = False

    def refit(self, file: Path | None, sample: int) -> None:
        plan = self._plan
        if file is None:
            self._deliver({"error": "the run is not being recorded."})
            return
        earlier = plan.model.about.get("files", []) if plan.model else []
        job = {
            "name": plan.chain.name,
            "filters": [asdict(spec) for spec in plan.chain.filters],
            "application": asdict(plan.chain.application),
            "files": [*(name for name in earlier if Path(name).is_file()), str(file)],
            "until": sample,
            "seed": plan.seed,
        }
        if plan.fast:  # the virtual clock waits, so there is no loop to keep clear of
            self._deliver(fit(job))
            return
        command = [sys.executable, "-P", "-m", __name__]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._worker = subprocess.Popen(
            command, env=child_environment(), start_new_session=True, **pipes
        )  # type: ignore[call-overload]
        threading.Thread(target=self._wait, args=(self._worker, job), daemon=True).start()

    def close(self) -> None:
        self._closed = True
        if self._worker:
            self._worker.kill()
            self._worker.wait()

    def _wait(self, worker: "subprocess.Popen[bytes]", job: wire.Message) -> None:
        output, _ = worker.communicate(wire.encode(job))
        if not self._closed:
            result = wire.decode(output) if worker.returncode == 0 else None
            self._deliver(result if isinstance(result, dict) else {"error": "its process failed."})

    def _deliver(self, result: wire.Message) -> None:
        if error := result.pop("error", None):
            logging.getLogger("bciloop").warning("the model stays, as refitting failed: %s", error)
        self._exchange.tell("source", "refitted", updates=result)


def fit(job: wire.Message) -> wire.Message:
    from bciloop.operator.offline.material import Material
    from bciloop.operator.offline.training import Trainer

    filters = tuple(Spec(**spec) for spec in job["filters"])
    chain = Chain(
        job["name"], "refitting", Spec("playback", "source"), Spec(**job["application"]), filters
    )
    try:
        recordings = [Material(chain, file) for file in job["files"][:-1]]
        recordings.append(Material(chain, job["files"][-1], until=job["until"]))
        return {"model": Trainer(chain, recordings, job["seed"]).model().to_message()}
    except BciloopError as error:
        return {"error": str(error)}


if __name__ == "__main__":
    received, answers, sys.stdout = (
        wire.decode(sys.stdin.buffer.read()),
        sys.stdout.buffer,
        sys.stderr,
    )
    assert isinstance(received, dict)
    answers.write(wire.encode(fit(received)))
    answers.flush()
