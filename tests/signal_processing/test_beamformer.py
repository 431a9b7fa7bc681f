"""The sphere model and the beamformer."""

import mne
import numpy as np
import pytest

from bciloop.modules import Block, Examples, InputError, Signal
from bciloop.modules.testing import check_filter
from bciloop.signal_processing.spatial import lcmv, sphere
from bciloop.signal_processing.spatial.beamformer import Beamformer
from bciloop.source.simulation.head import SITES

DIPOLES = np.array([[-4.0, 4.0, 1.0], [4.0, -4.0, 1.0]])
SIGNAL, PLACES = Signal(SITES, 200), sphere.electrode_places(SITES)
TIMES = np.arange(2000) / 200
MOMENTS = 50 * np.sin(2 * np.pi * np.array([[10], [15]]) * TIMES)


@pytest.fixture(scope="module")
def data():
    clean = sphere.lead_fields(PLACES, DIPOLES)[:, :, 2].T @ MOMENTS
    noise = np.random.default_rng(0).standard_normal(clean.shape)
    return clean + np.sqrt(np.mean(clean**2) / 10) * noise


def trained(data, **values):
    beamformer, zeros = Beamformer(sources=DIPOLES.tolist(), **values), np.zeros(data.shape[1])
    beamformer.connect(SIGNAL)
    beamformer.fit(Examples(data, zeros, np.arange(len(zeros)), zeros, zeros))
    beamformer.start()
    return beamformer


def error(beamformer, data, part=slice(None)):
    found = beamformer.process(Block(data, 0, data.shape[1])).data[2::3]
    return np.linalg.norm((found - MOMENTS)[:, part]) / np.linalg.norm(MOMENTS[:, part])


def test_a_central_dipole_has_the_closed_form_potential():
    # Only the first harmonic is left: (A r + B / r²) cos θ in each shell, B known in the brain.
    (brain, skull, scalp), (inner, bone, skin) = np.array(sphere.RADII) / 100, sphere.CONDUCTIVITIES

    def terms(radius, conductivity):
        return np.array([[radius, radius**-2], [conductivity, -2 * conductivity / radius**3]])

    outside = np.array([2 / scalp**3, 1])  # no current leaves the scalp
    middle = np.linalg.solve(terms(skull, bone), terms(skull, skin) @ outside)
    inside = np.linalg.solve(terms(brain, inner), terms(brain, bone) @ middle)
    volts = (terms(scalp, skin) @ outside)[0] * 1e-9 / (4 * np.pi * inner) / inside[1]
    expected = 1e6 * volts * (PLACES[:, 2] - PLACES[:, 2].mean()) / 10

    found = sphere.lead_fields(PLACES, np.array([[0, 0, 0.02]]))[0, :, 2]
    assert np.linalg.norm(found - expected) < 0.02 * np.linalg.norm(expected)


def test_the_map_peaks_at_the_two_dipoles_and_their_time_courses_come_out(data):
    beamformer = trained(data)
    found = lcmv.peaks(beamformer.grid_, beamformer.activity_, 2)
    assert sorted(found.tolist()) == DIPOLES.tolist()
    assert error(beamformer, data) < 0.15


def test_the_subspace_form_lets_less_noise_through(data):
    assert error(trained(data, components=2), data) < 0.7 * error(trained(data), data)


def test_the_weights_agree_with_those_of_mne(data):
    info, forward = sphere.forward_solution(PLACES, DIPOLES)
    covariance = lcmv.regularised_covariance(data, 0.05)
    with mne.use_log_level("error"):
        raw = mne.io.RawArray(1e-6 * data, info).set_eeg_reference(projection=True)
        given = mne.Covariance(1e-12 * covariance, info.ch_names, [], [], len(TIMES))
        options = {"reg": 0, "pick_ori": "vector", "weight_norm": None, "depth": None}
        filters = mne.beamformer.make_lcmv(raw.info, forward, given, **options)
        theirs = 1e9 * mne.beamformer.apply_lcmv_raw(raw, filters).data.reshape(6, -1)

    ours = trained(data).process(Block(data, 0, len(TIMES))).data
    assert np.linalg.norm(ours - theirs) < 1e-4 * np.linalg.norm(theirs)


def test_new_weights_shut_out_a_source_that_training_never_met(data):
    field = sphere.lead_fields(PLACES, np.array([[-3.0, 3.0, 4.0]]))[0, :, 2:]
    disturbed, late = data + field * 200 * np.sin(2 * np.pi * 23 * TIMES), slice(1000, None)
    assert error(trained(data), disturbed, late) > 1
    assert error(trained(data, renew="1 s", memory="2 s"), disturbed, late) < 0.4


def test_the_adaptive_form_keeps_the_rules():
    check_filter(Beamformer, {"renew": "1 s", "memory": "2 s", "components": 8})


@pytest.mark.parametrize(
    ("values", "channels", "complaint"),
    [
        ({"sources": ["hand"]}, SITES, "no 10-10 site"),
        ({"sources": [[0, 0, 9]]}, SITES, "from the centre"),
        ({"components": 64}, SITES, "below 64"),
        ({}, list("ABCDEFGH"), "10-10 names"),
    ],
)
def test_impossible_settings_are_refused(values, channels, complaint):
    with pytest.raises(InputError, match=complaint):
        Beamformer(**values).connect(Signal(channels, 200))
