"""SIGFRIED, four directions and rehabilitation.

Real recordings are scored by `bciloop evaluate` with one run left out. SIGFRIED's figures are of
whole trials, and its error is that at the best threshold. The extra weight on falls was devised on
these recordings, so its gain here is no independent test; `falls = 0` shows the score without it.
Four directions is simulated only, for want of a public recording of its protocol.
"""

from figures import RECORDINGS, Figure

from bciloop.operator import api

BCI2000 = sorted((RECORDINGS / "motor-bci2000").glob("*.dat"))
FISTS = [RECORDINGS / f"motor-physionet/S026R{run:02}.edf" for run in (5, 9, 13)]
IMAGINED = [RECORDINGS / f"motor-physionet/S001R{run:02}.edf" for run in (6, 10, 14)]
SITES = ["C3", "C4", "Oz"]

# The same scores at three sites as the whole map has, in a fraction of the time.
FRONT = ["channels", {"use": "decimate", "rate": 120}, "reference"]
SPECTRA = [
    {"use": "channels", "name": "three", "names": SITES},
    {"use": "windows", "length": 0.4, "step": 0.1},
    {"use": "ar-spectrum", "low": 10, "high": 30, "bin": 2},
]
QUICK = {"source.block": "500 ms", "application.trials": 40}


def sites(scores):
    areas, errors = (
        {n.strip(".").upper(): v for n, v in own.items()} for own in scores["channels"].values()
    )
    return "; ".join(f"{s} {areas[s.upper()]:.2f}, {errors[s.upper()]:.0%}" for s in SITES)


def sigfried_figures():
    whole = api.evaluate("sigfried", BCI2000, labels="1=hands,0=rest")
    areas = whole["channels"]["auc"]
    yield Figure(
        "`sigfried`, BCI2000 hands against rest, hands modelled: AUC, error",
        sites(whole),
        f"best of 64 sites: {', '.join(sorted(areas, key=areas.get, reverse=True)[:4])}",
        real=True,
        compare="aim 0.95 at C3 and C4",
    )
    rest, plain = {"use": "sigfried"}, {"use": "sigfried", "falls": 0}
    regression = {"use": "channel-regression"}
    for what, files, labels, last, aim in [
        ("The same, rest modelled", BCI2000, "0=rest,1=hands", rest, "aim 0.80 at C3, 0.75 at C4"),
        ("The same, rest modelled, `falls = 0`", BCI2000, "0=rest,1=hands", plain, ""),
        ("The same, linear regression on both", BCI2000, "1=hands,0=rest", regression, ""),
        ("PhysioNet S026, fists, hands modelled", FISTS, "T1=hands,T0=rest", rest, ""),
        ("The same, rest modelled", FISTS, "T0=rest,T1=hands", rest, ""),
        ("The same, linear regression on both", FISTS, "T1=hands,T0=rest", regression, ""),
    ]:
        values = {"signal_processing": [*FRONT, *SPECTRA, last]}
        scores = api.evaluate("sigfried", files, labels=labels, values=values)
        yield Figure(what, sites(scores), "one run left out", real=True, compare=aim)


def rehabilitation_figures():
    for what, files, labels in [
        ("BCI2000 hands", BCI2000, "0=rest,1=hands"),
        ("PhysioNet S001, imagined fists", IMAGINED, "T0=rest,T1=hands"),
    ]:
        scores = api.evaluate("rehabilitation", files, labels=labels, window="0.5s:4s")
        yield Figure(
            f"`rehabilitation`, {what} against rest",
            f"accuracy {scores['accuracy']:.2f}; power falls by {scores['power_fall']:.0%}",
            f"0.5 to 4 s after the cue, {scores['trials']} trials, two thirds of them rest",
            real=True,
        )


def simulate(chain, values):
    return api.run(chain, values=QUICK | values, seed=1, fast=True, single_process=True)["runs"]


def simulated_figures():
    calibration, game = (run["file"] for run in simulate("four-directions", {}))
    for name, values in {
        "`mahalanobis` on 4 features by genetic search": {},
        "`roc-threshold`": {"best-features.keep": 112, "decoder.use": "roc-threshold"},
        "`decision-tree`": {"best-features.keep": 112, "decoder.use": "decision-tree"},
        "`svm` with a grid search": {"decoder.use": "svm", "decoder.search": True},
    }.items():
        scores = api.evaluate("four-directions", [calibration], test=[game], values=values)
        yield Figure(
            f"`four-directions`, {name}",
            f"{scores['accuracy']:.2f}",
            "40 trials, then 40",
            compare="chance 0.25",
        )
    fewer = {"sigfried": {"source.channels": 10}, "centre-out": {"application.trials": 24}}
    for chain in ("sigfried", "four-directions", "centre-out", "rehabilitation"):
        silent = simulate(chain, fewer.get(chain, {}) | {"source.strength": 0})[-1]["results"]
        yield Figure(
            f"`{chain}` with no response",
            f"{silent['accuracy']:.2f}",
            f"closed loop, {silent['trials']} trials",
            compare=f"chance {silent['chance']:.2f}",
        )


def figures():
    yield from sigfried_figures()
    yield from rehabilitation_figures()
    yield from simulated_figures()
