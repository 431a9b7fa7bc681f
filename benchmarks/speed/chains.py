"""Each chain's share of real time.

The time that the filters and the task take for the chain's last run on the simulator,
in its usual blocks, over that run's length. Drawing and training are not counted.
"""

import runpy

import numpy as np
from figures import ROOT, Figure

from bciloop.modules import read
from bciloop.operator import api
from bciloop.operator.launcher.chain import RunStep
from bciloop.operator.launcher.files import PACKAGED, Launcher

SECONDS = 20


def figures():
    shortened = runpy.run_path(str(ROOT / "tests/support/quick.py"))["shortened"]
    shares = {name: share(name, shortened(name)) for name in Launcher(PACKAGED).names}
    ranked = sorted(shares, key=shares.get, reverse=True)
    for name in ranked[:5]:
        yield Figure(
            f"`{name}`", f"{shares[name]:.1%}", f"The first {SECONDS} s", compare="under 10%"
        )
    yield Figure(
        f"The other {len(ranked) - 5} chains",
        f"{shares[ranked[-1]]:.1%} to {shares[ranked[5]]:.1%}",
        "The same",
        compare="under 10%",
    )


def share(chain, values):
    options = {"fast": True, "single_process": True, "seed": 1}
    models = api.run(chain, values=values, **options)["models"]
    usual = {key: value for key, value in values.items() if key != "source.block"}
    model = models[-1]["file"] if models else None
    last = [step for step in Launcher(PACKAGED).chain(chain).steps if isinstance(step, RunStep)][
        -1:
    ]
    usual |= {
        "steps": [{"run": step.name, "set": step.values} for step in last],
        "duration": SECONDS,
    }
    if "steps" in values:
        usual["steps"] = [step for step in values["steps"] if "run" in step][-1:]
    run = api.run(chain, values=usual, model=model, **options)["runs"][-1]
    recording = read(run["file"])
    rows = np.concatenate([record["rows"] for record in recording.messages("timing")])
    busy = np.sum(rows[:, 3] - rows[:, 2]) + np.sum(rows[:, 5] - rows[:, 4])
    return busy / (recording.samples / recording.rate)
