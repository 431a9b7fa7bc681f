"""Sources, movement, meaning, conditioning and blinks

The methods of [research.md](research.md), each chain as it is packaged. Tracking, semantic and
conditioning have met only simulated data, made to hold the very effect that each assumes: their
figures show that the chains work, not that brains do. The blinks are model-labelled, by a rule.
The neural canceller's design was chosen on that same recording, so its figures may flatter it.
"""

import runpy
import tempfile

from figures import RECORDINGS, ROOT, Figure

from bciloop.operator import api
from bciloop.signal_processing.artifacts.neural_canceller import NeuralCanceller
from bciloop.signal_processing.artifacts.rls_canceller import RlsCanceller

FORMS = {
    "`beamformer`": ("beamformer", {}),
    "`beamformer`, subspace of 20": ("beamformer", {"beamformer.components": 20}),
    "`beamformer`, new weights every second": ("beamformer", {"beamformer.renew": "1 s"}),
    "`motor-imagery`": ("motor-imagery", {}),
}


def recorded_figures():
    files = sorted((RECORDINGS / "motor-bci2000").glob("*.dat"))
    for name, (chain, values) in FORMS.items():
        marks = {"labels": "1=hands,2=feet", "window": "0.5s:3.5s"}
        scores = api.evaluate(chain, files, values=values, **marks)
        right = f"{round(scores['accuracy'] * scores['trials'])} of {scores['trials']}"
        how = "BCI2000's three runs of real movement, one left out"
        yield Figure(f"{name}, hands/feet", f"{right}, AUC {scores['auc']:.3f}", how, True)

    blink_scores = runpy.run_path(ROOT / "tests" / "support" / "blinks.py")["blink_scores"]
    form = "{:.0%} removed in blinks, {:.0%} altered between them"
    reference = form.format(*blink_scores(RECORDINGS))
    for name, canceller in (("rls", RlsCanceller()), ("neural", NeuralCanceller())):
        yield Figure(
            f"`{name}-canceller`, power at F3",
            form.format(*blink_scores(RECORDINGS, canceller)),
            "EEGLAB tutorial, 0.1-40 Hz; a blink is 0.4 s around a peak of over 100 µV at FPz",
            True,
            f"aim 75% and under 20%; a regression fitted on the blinks: {reference}",
        )


def sensitivity_figures():
    study = runpy.run_path(ROOT / "examples" / "beamformer_sensitivity.py")["study"]
    for name, plain, projected in study():
        errors = f"{plain:.0%}; with the subspace {projected:.0%}"
        yield Figure(f"Two dipoles' error, {name}", errors, "examples/beamformer_sensitivity.py")


def simulated(chain, strength, folder, values):
    options = {"seed": 1, "fast": True, "single_process": True, "data_dir": folder}
    return api.run(chain, values=values | {"source.strength": strength}, **options)["runs"]


def simulated_figures(strength, folder):
    case = "" if strength else ", without a response"
    values = {"source.block": "1 s", "source.rate": "128 Hz"}
    scores = simulated("tracking", strength, folder, values)[-1]["results"]
    yield Figure(
        f"`tracking`, correlation{case}",
        f"fuzzy {scores['correlation']:.2f}, ridge {scores['ridge_correlation']:.2f}",
        "five periods, refitted in each pause, at 128 Hz",
        compare=f"shifted in time {scores['shifted_correlation']:.2f}",
    )

    run = simulated("semantic", strength, folder, values | {"steps": [{"run": "words"}]})[0]
    scores = api.evaluate("semantic", [run["file"]], leave_two_out=100)
    yield Figure(
        f"`semantic`, two words left out{case}",
        f"{scores['accuracy']:.2f}; mean rank {scores['mean_rank']:.1f} of {scores['words']}",
        f"90 trials, {scores['trials']} pairs, at 128 Hz",
        compare="chance 0.5; 15.5",
    )

    scores = simulated("conditioning", strength, folder, {"source.block": "200 ms"})[-1]["results"]
    yield Figure(
        f"`conditioning`, patterns found{case}",
        f"{scores['patterns']}, in {scores['trials']} trials",
        "30 neurons, blocks of 200 ms",
        compare=f"{5 * strength} planted",
    )


def figures():
    if RECORDINGS.is_dir():
        yield from recorded_figures()
    yield from sensitivity_figures()
    with tempfile.TemporaryDirectory() as folder:
        for strength in (1, 0):
            yield from simulated_figures(strength, folder)
