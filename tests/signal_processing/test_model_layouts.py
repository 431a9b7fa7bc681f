"""What each trained filter puts in a model file. Users' models hold these names and shapes.

A filter may learn something more only if it still runs without it.
"""

import re
from dataclasses import replace

import numpy as np
import pytest

from bciloop.modules import Change, Examples, Filter, Paradigm, Signal
from bciloop.modules.plugins.lookup import built_ins
from bciloop.modules.states import StateLog

# There are 3 classes, 6 channels and 5 elements. n is a length that the data decide.
SCALING = "scaling_{centre[6] highest[6] lowest[6] scale[6]}"
LDA = "bias_[3] centre_[6] highest_[6] lowest_[6] scale_[6] weights_[6,3]"
PROJECTION = f"middle_[3] {SCALING} slope_[3] weights_[6,3]"
CODE = "bit_rate_ correlation_ filter_[6] limit_ redundancy_"
KERNEL = "kernel{degree gamma name}"
LAYOUTS = {
    "action-machine": "confusion_[3,3]",
    "artifact-gate": "artifact_[2,19] clean_[2,19]",
    "bayesian-lda": PROJECTION,
    "beamformer": "activity_[n] fields_[2,6,3] filters_[6,6] grid_[n,3] sources_[2,3]",
    "best-channels": "chosen_[1] names_()",
    "best-decoder": f"decoder_{{{LDA}}} winner_",
    "best-features": "chosen_[4] distances_[6]",
    "channel-regression": "bias_[6] weights_[6,5]",
    "channel-vote": "decoders_({bias_[3] scaling_{centre[1] highest[1] lowest[1] scale[1]} "
    "weights_[1,3]}) weights_[6]",
    "csp": "bands_[9] filters_[9,2,6]",
    "decision-tree": "children_[n,2] chosen_[n] evidence_[n,3] thresholds_[n]",
    "diagonal-lda": f"bias_[3] {SCALING} weights_[6,3]",
    "estimator": "priors_[3] skops_[n]",
    "eye-regression": "shares_[5,1]",
    "flicker-decoder": "bias_ filters_[2,3,6,2] gains_[2,3,2] idle_[2,3] weights_[3]",
    "hidden-markov": "models_({emissions[4,4] initial[4] transitions[4,4]})",
    "ica": "filters_[6,6]",
    "kernel-spheres": "spheres_({limit offset vectors[n,6] weights[n] width})",
    "lda": LDA,
    "linear-features": f"{SCALING} weights_([6,5])",
    "mahalanobis": f"means_[3,6] {SCALING} whitening_[3,6,6]",
    "nearest-mean": f"means_[3,6] {SCALING}",
    "nearest-neighbours": f"examples_[n,6] labels_[n] {SCALING}",
    "normaliser": "gains_[6] offsets_[6]",
    "onset-offset": "latencies_[2,2]",
    "parzen": f"examples_[n,6] labels_[n] {SCALING} width_",
    "people": f"decoder_{{{LDA}}} people_()",
    "perceptron": f"layers_({{bias[16] weights[6,16]}}) priors_[3] {SCALING}",
    "radial-basis": f"bias_[3] centres_[n,6] {SCALING} weights_[n,3]",
    "reconvolution": f"{CODE} response_[144]",
    "rest-evidence": "bias_ weights_[3]",
    "reversal-area": "areas_[3] signs_[5] variance_",
    "reversal-sign": "slope_",
    "ridge": f"bias_[1] penalty_ {SCALING} weights_[6,1]",
    "roc-threshold": "chosen_[3] gains_[3] sides_[3,3] thresholds_[3]",
    "shifted-templates": f"{CODE} response_[14] sequence_[7]",
    "sigfried": "ceiling_[6] centre_[6,5] clusters_[6] coefficients_[6,11,n] gain_[6] level_[6] "
    "logarithm_ scale_[6,5]",
    "space-frequency": "bands_[n] filters_[n,6] names_()",
    "stepwise-lda": PROJECTION,
    "svm": f"cost_ machines_{{bias[3] {KERNEL} sides[3,3] vectors[n,6] weights[n,3]}} {SCALING}",
    "switch": "designs_{linear{bias_[2] centre_[2] highest_[2] lowest_[2] scale_[2] weights_[2,2]} "
    "templates{centre[3] chosen[3,1] codebooks[3,6] scale[3] templates[3,3]} "
    f"wavelets{{chosen[n] machines{{bias[1] {KERNEL} sides[1,2] vectors[n,n] weights[n,1]}} "
    "scaling{centre[n] highest[n] lowest[n] scale[n]}}} false_alarms_{rates[81] tail "
    "thresholds[81]} spread_ weights_{linear templates wavelets}",
    "takagi-sugeno": f"centres_[n,6] mean_[1] {SCALING} spread_ weights_[n,1] widths_[n,6]",
    "tangent-space": "whitening_[1,6,6]",
    "template": PROJECTION,
    "xdawn": "filters_[9,6] templates_[9,5]",
    "z-score": SCALING,
}

TRAINED = [use for use, kind in built_ins(Filter).items() if kind.fit is not Filter.fit]
CLASSES = ("a", "b", "rest")
FIRST_CODE = [1, 1, 1, 0, 1, 0, 0]
FACTS = {"frequencies": [9, 12], "bit_rate": 60, "codes": [np.roll(FIRST_CODE, k) for k in (0, 2)]}
EEG = Signal(("Fpz", "C3", "Cz", "C4", "Pz", "Oz"), 120)
FEATURES = replace(EEG, rate=4, span=(-29, 0))
EPOCHS = replace(FEATURES, elements=tuple(np.arange(5) * 0.04), element_unit="s")
SPECTRA = replace(EPOCHS, element_unit="Hz")
COVARIANCES = replace(FEATURES, elements=tuple(range(6)), element_unit="channel")
COURSES = [f"C3 {kind} {n}" for kind in ("slow", "mu", "beta") for n in range(5)]
INPUTS = {
    **dict.fromkeys(["artifact-gate", "beamformer", "eye-regression", "onset-offset"], EEG),
    **dict.fromkeys(["reconvolution", "shifted-templates"], EEG),
    **dict.fromkeys(["csp", "space-frequency", "tangent-space"], COVARIANCES),
    **dict.fromkeys(["channel-regression", "sigfried"], SPECTRA),
    **dict.fromkeys(["reversal-area", "reversal-sign"], EPOCHS.pick([0])),
    **dict.fromkeys(["action-machine", "hidden-markov"], FEATURES.as_features(CLASSES)),
    "flicker-decoder": replace(EPOCHS, elements=tuple(np.arange(60) / 120)),
    "rest-evidence": FEATURES.as_features([*CLASSES, "x", "y", "z"]),
    "switch": FEATURES.as_features([*COURSES, "C3 wavelet 0", "C3 wavelet 1", "x", "y"]),
    "xdawn": EPOCHS,
}
VALUES = {
    "best-decoder": {"among": ["lda"]},
    "kernel-spheres": {"width": 4},
    "switch": {"designs": ["linear", "templates", "wavelets"], "evaluations": 2},
}


def examples(signal, classes):
    """Twelve trials of 2.5 s, with their classes in turn."""
    step = round(signal.source_rate / signal.rate)
    samples = np.arange(step - 1, 3600, step)
    trials, random = samples // 300, np.random.default_rng(0)
    data = np.abs(random.standard_normal((*signal.shape, len(samples))) + trials % classes)
    if signal.element_unit == "channel":
        data = np.einsum("ikn,jkn->ijn", data, data) + np.eye(6)[..., None]
    states = StateLog([Change(300 * trial, "Trial", trial + 1) for trial in range(12)])
    return Examples(data, trials % classes * 1.0, samples, 0 * trials, trials + 1, [states])


def layout(value):
    """[shape] of an array, (first item) of a list, {items} of a table; nothing for the rest."""
    if isinstance(value, dict):
        return "{" + " ".join(key + layout(value[key]) for key in sorted(value)) + "}"
    if isinstance(value, list):
        return f"({layout(value[0])})"
    return f"[{','.join(map(str, value.shape))}]" if isinstance(value, np.ndarray) else ""


@pytest.mark.parametrize(
    "use", [use for use, k in built_ins(Filter).items() if k.fit != Filter.fit]
)
def test_a_filter_stores_what_it_always_has(use):
    if use == "estimator":
        pytest.importorskip("skops")
    own, signal = built_ins(Filter)[use](**VALUES.get(use, {})), INPUTS.get(use, FEATURES)
    classes = CLASSES[:2] if use in ("reversal-sign", "switch") else CLASSES
    own.connect(signal, Paradigm(classes, ("Trial", "Onset", "Offset"), facts=FACTS))
    own.fit(examples(signal, len(classes)))

    expected = re.sub(r"\bn\b", r"\\d+", re.escape("{" + LAYOUTS[use] + "}"))
    assert re.fullmatch(expected, layout(own.learned())), layout(own.learned())
