"""Names of electrodes, and their places."""

import mne
import numpy as np
import pytest

from bciloop.modules import InputError, Signal
from bciloop.modules.electrodes import channel_type, site_position
from bciloop.signal_processing.spatial.channels import Channels


@pytest.mark.parametrize("name", ["C3..", "EEG C3", "c3", "EEG C3-Ref", "C3-A2", " C3 "])
def test_a_site_is_found_however_it_is_spelled(name):
    assert Signal(("C3-C4", "FC3", name), 100).find("C3") == 2


def test_old_and_new_names_are_one_site():
    assert Signal(("EEG T3", "P8"), 100).index(["T7", "T6"]) == [0, 1]


def test_a_name_tells_what_is_no_eeg():
    names = {"HEOG": "eog", "ECG ECG": "ecg", "EMG chin": "emg", "STI 014": "trigger"}
    names |= {"Right AUX": "misc", "EEG A2-A1": "misc", "EEG Fp1": "eeg", "Temporal": "eeg"}
    assert {name: channel_type(name) for name in names} == names


def test_places_agree_with_mne_s_sphere():
    """MNE's "easycap-M1" lies on a sphere whose equator is also the ring Fpz-T7-Oz."""
    theirs = mne.channels.make_standard_montage("easycap-M1").get_positions()["ch_pos"]
    cosines = [np.dot(site_position(name), p) / np.linalg.norm(p) for name, p in theirs.items()]
    assert len(cosines) > 70
    assert np.degrees(np.arccos(min(cosines))) < 6
    assert site_position("Right AUX") is None


def test_a_chain_takes_its_usual_electrodes_or_else_all_eeg():
    signal = Signal(("Cz..", "EEG Pz", "Oz", "VEOG"), 100, ("eeg", "eeg", "eeg", "eog"))
    assert Channels(prefer=["Pz", "Cz"]).configure(signal).channels == ("EEG Pz", "Cz..")
    assert Channels(prefer=["C3"], exclude=["oz"]).configure(signal).channels == ("Cz..", "EEG Pz")
    with pytest.raises(InputError, match="no channel C3"):
        Channels(names=["C3"]).configure(signal)
