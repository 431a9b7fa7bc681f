"""On the real library, with its synthetic board alone."""

import numpy as np
import pytest
from serial_emulators import configured, gather, wait_until

from bciloop.modules import InputError
from bciloop.modules.testing import check_source
from bciloop.source.devices.brainflow import Brainflow

pytest.importorskip("brainflow")


def test_it_keeps_the_rules_and_opens_again():
    check_source(Brainflow)


def test_the_synthetic_board_gives_its_sines_and_markers():
    source = configured("brainflow", board="-1", aux=["accel"], channels="A,-,C")
    assert source.output.channels == ("A", "C", "Accel1", "Accel2", "Accel3")
    assert source.output.rate == 250
    source.start()
    try:
        source._board.insert_marker(7)
        data, changes = gather(source, 300)
    finally:
        source.stop()
    assert np.isfinite(data).all()
    spectrum = np.abs(np.fft.rfft(data[:2, :250]))[:, 1:]
    assert (spectrum.argmax(axis=1) + 1).tolist() == [5, 15]  # its channel n is at 5n Hz
    assert [change[1:] for change in changes] == [("Marker", 7)]


def test_samples_that_the_counter_skips_are_a_gap():
    source = configured("brainflow", board="synthetic")
    source.start()
    try:
        gather(source, 5)
        wait_until(lambda: source._board.get_board_data_count() >= 3)
        dropped = source._board.get_board_data(3).shape[1]
        data, _ = gather(source, 10)
    finally:
        source.stop()
    assert np.isnan(data[0]).sum() == dropped == 3


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"board": "synthetik"}, 'Did you mean "synthetic"'),
        ({"board": "synthetic", "options": {"ip_prt": 1}}, 'Did you mean "ip_port"'),
        ({"board": "synthetic", "options": {"timeout": "long"}}, "needs a number"),
        ({"board": "synthetic", "aux": "acel"}, 'Did you mean "accel"'),
    ],
)
def test_mistakes_are_named(values, words):
    with pytest.raises(InputError, match=words):
        configured("brainflow", **values)
