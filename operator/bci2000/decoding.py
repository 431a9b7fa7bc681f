"""From BCI2000's AR and P3 chains to filters."""

import math
from collections.abc import Callable

from bciloop.modules import InputError
from bciloop.modules.formats.bci2000_expressions import Expression
from bciloop.operator.bci2000.montage import Entry, Montage
from bciloop.operator.bci2000.settings import Settings, in_hertz, in_seconds, quantity

_WINDOWS = {0: "rectangle", 1: "hamming", 2: "hann", 3: "blackman"}
_TRENDS = {0: "none", 1: "mean", 2: "linear"}
_ADAPTATIONS = {0: "none", 1: "offset", 2: "both"}
_FFT = 2
_AXES = ("x", "y")


def spectral_filters(settings: Settings, montage: Montage) -> list[Entry]:
    """ARFilter, LinearClassifier, LPFilter and Normalizer, giving a speed in x and one in y."""
    first, width = settings.hertz("FirstBinCenter", "0Hz"), settings.hertz("BinWidth", "3Hz")
    if width <= 0:
        raise InputError("BinWidth must be above 0.")
    bins = math.floor((settings.hertz("LastBinCenter", "30Hz") - first) / width + 1e-6) + 1
    kind = settings.whole("OutputType", 0)
    if kind > 1:
        settings.remark("OutputType", "coefficients cannot be given out, so amplitudes are")

    def frequency(address: str) -> str:
        numbered = address.isdecimal()
        return in_hertz(first + (int(address) - 1) * width) if numbered else address

    # BCI2000 sums a bin's power, where the spectra here give its density.
    terms = _terms(settings, montage, _AXES, frequency, width if kind == 1 else math.sqrt(width))
    length = in_seconds(settings.seconds("WindowLength", "0.5s"))
    spectrum = _estimator(settings, width) | {
        "low": in_hertz(first - width / 2),
        "high": in_hertz(first + (bins - 0.5) * width),
        "bin": in_hertz(width),
        "scale": "power" if kind == 1 else "amplitude",
        "taper": _choice(settings, "WindowFunction", _WINDOWS),
    }
    filters = [
        {"use": "windows", "length": length, "step": in_seconds(settings.block)},
        spectrum,
        {"use": "linear-map", "terms": terms},
    ]
    if time_constant := settings.seconds("LPTimeConstant", "0"):
        filters.append({"use": "smooth", "time_constant": in_seconds(time_constant)})
    if any(settings.texts("Expressions")):
        settings.remark("Expressions", "write a filter for them: the control signal differs")
    return [*filters, _normaliser(settings)]


def evoked_filters(settings: Settings, montage: Montage) -> list[Entry]:
    """P3TemporalFilter and LinearClassifier. The task sums the scores, so nothing is averaged."""
    samples = math.ceil(settings.seconds("EpochLength", "500ms") * settings.rate - 1e-6)
    if settings.text("OnsetExpression", "StimulusBegin>0").replace(" ", "") != "StimulusBegin>0":
        settings.remark("OnsetExpression", "an epoch starts with each stimulus")
    settings.table("EpochsToAverage")
    return [
        {"use": "epochs", "length": in_seconds(samples / settings.rate), "bin": 0},
        {"use": "linear-map", "terms": _terms(settings, montage, ("score",), str, 1)},
    ]


def _estimator(settings: Settings, width: float) -> Entry:
    if settings.whole("SpectralEstimator", 1) == _FFT:
        return {"use": "spectrum"}
    return {
        "use": "ar-spectrum",
        "order": settings.whole("ModelOrder", 16),
        "resolution": in_hertz(width / max(settings.whole("EvaluationsPerBin", 15), 1)),
        "average": "power",
        "detrend": _choice(settings, "Detrend", _TRENDS),
    }


def _terms(
    settings: Settings,
    montage: Montage,
    outputs: tuple[str, ...],
    element: Callable[[str], str],
    factor: float,
) -> list[Entry]:
    rows = settings.rows("Classifier", 4)
    if not rows:
        settings.remark("Classifier", "there is none, so linear-map holds a stand-in to replace")
        places = range(1, len(outputs) + 1)
        rows = [[str(min(n, len(montage.channels))), "4", str(n), "1"] for n in places]
    by_output: dict[int, list[Entry]] = {}
    for channel, at, output, weight, *_ in rows:
        by_output.setdefault(round(quantity("Classifier", output)), []).append(
            {
                "channel": montage.channel("Classifier", channel),
                "at": element(at),
                "weight": factor * quantity("Classifier", weight),
            }
        )
    if not by_output.keys() <= set(range(1, len(outputs) + 1)):
        settings.remark("Classifier", f"outputs after number {len(outputs)} are left out")
    nothing = [{"channel": montage.channels[0], "weight": 0}]
    return [
        {"output": name} | term
        for number, name in enumerate(outputs, 1)
        for term in by_output.get(number, nothing)
    ]


def _normaliser(settings: Settings) -> Entry:
    def both(name: str, default: float) -> list[float]:
        return (settings.numbers(name) + [default] * len(_AXES))[: len(_AXES)]

    if "NormalizerOffsets" not in settings and "Adaptation" not in settings:
        settings.remark("Adaptation", "there is none, so the normaliser adapts as it usually does")
        return {"use": "normaliser"}
    adapt = [_ADAPTATIONS.get(round(mode), "none") for mode in both("Adaptation", 0)]
    settings.remark(
        "NormalizerOffsets",
        "they and the gains are copied, but may not fit the scale of the spectra here: "
        "let them adapt for some trials, or train the chain on a recording",
    )
    rows = settings.rows("BufferConditions", 0)
    columns = [[row[axis] for row in rows if row[axis:]] for axis in range(len(_AXES))]
    trigger = settings.text("UpdateTrigger") if "UpdateTrigger" in settings else "Feedback==0"
    return {
        "use": "normaliser",
        "offsets": both("NormalizerOffsets", 0),
        "gains": both("NormalizerGains", 1),
        "adapt": adapt,
        "conditions": [_readable(settings, "BufferConditions", own) for own in columns],
        "buffer": in_seconds(settings.seconds("BufferLength", "9s")),
        "update": next(iter(_readable(settings, "UpdateTrigger", [trigger])), trigger and "0"),
    }


def _readable(settings: Settings, name: str, texts: list[str]) -> list[str]:
    kept = []
    for text in filter(None, texts):
        try:
            kept.append(Expression(text).text)
        except InputError as error:
            settings.remark(name, f"an expression is left out: {str(error).rstrip('.')}")
    return kept


def _choice(settings: Settings, name: str, choices: dict[int, str]) -> str:
    number = settings.whole(name, 0)
    if number not in choices:
        raise InputError(f"{name} is {number}, but must be from 0 to {max(choices)}.")
    return choices[number]
