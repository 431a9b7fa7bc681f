"""Brain switch

Recordings are scored by `bciloop evaluate CHAIN --labels "T0=rest,T1=move,T2=move" --window
1.5s:4s` (BCI2000: `0=rest,1=move,2=move`), leaving one run out. Every decision from 1.5 to 4 s
after a cue is one window. These markers are cues and not movement onsets, and each movement lasts
4 s. The template and wavelet designs are made for brief movements with known onsets, so this does
not test them fairly. The wavelet search is cut from 2,000 to 300 evaluations here. The bands,
shrinkage and smoothing of `brain-switch` were chosen among 27 settings with these recordings and
those of S001 in view.
"""

import tempfile

from figures import RECORDINGS, Figure

from bciloop.operator import api

PHYSIONET = "T0=rest,T1=move,T2=move"
# Files, labels and the reference's window AUC.
SETS = {
    "BCI2000 runs": (
        [f"motor-bci2000/eeg1_{n}.dat" for n in (1, 2, 3)],
        "0=rest,1=move,2=move",
        0.958,
    ),
    "S026 fists": ([f"motor-physionet/S026R{n:02}.edf" for n in (3, 7, 11)], PHYSIONET, 0.895),
}
CHAINS = ("brain-switch", "switch-templates", "switch-wavelets")


def in_words(scores):
    delay = f", {scores['delay']:.1f} s late" if scores["delay"] is not None else ""
    return (
        f"{scores['true_positive_rate']:.0%} true{delay}; {scores['false_per_minute']:.2f} false "
        f"a minute in {scores['idle_minutes']:.1f} idle minutes"
    )


def simulated(chain, last, values):
    """The results of a run with the values `last`, after the packaged calibration."""
    with tempfile.TemporaryDirectory() as folder:
        options = {"fast": True, "single_process": True, "data_dir": folder, "seed": 1}
        steps = [{"run": "calibration"}, {"train": "calibration", "scores": False}, last]
        given = {"source.block": "500 ms", "steps": steps} | values
        return api.run(chain, values=given, **options)["runs"][-1]["results"]


def figures():
    for name, (files, labels, reference) in SETS.items():
        for chain in CHAINS:
            paths = [RECORDINGS / file for file in files]
            values = {"switch.evaluations": 300} if chain == "switch-wavelets" else {}
            scores = api.evaluate(chain, paths, labels=labels, window="1.5s:4s", values=values)
            yield Figure(
                f"`{chain}`, {name}: movement against rest",
                f"window AUC {scores['auc']:.3f}; {in_words(scores)}",
                f"{scores['trials']} cued movements; the delay is from the cue",
                real=True,
                compare=f"tangent-space script {reference}",
            )

    test = {"run": "test", "set": {"application": {"movements": 60, "rest": "30 min"}}}
    yield Figure(
        "`brain-switch`, self-paced movements",
        in_words(simulated("brain-switch", test, {})),
        "The packaged calibration, then 60 movements and 30 minutes of rest",
        compare="aim 70% true, under 1 false a minute",
    )
    spelt = simulated("switch-speller", {"run": "spelling"}, {"source.block": "250 ms"})
    yield Figure(
        "`switch-speller`",
        f"{spelt['text']}, at {spelt['correct_characters_per_minute']:.1f} characters a minute",
        "The participant means HELLO, and corrects errors",
    )
