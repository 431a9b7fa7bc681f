"""A blink canceller's score on the EEGLAB recording, whose blinks are model-labelled by a rule."""

import numpy as np
from scipy.signal import butter, find_peaks, sosfiltfilt

from bciloop.modules import Block, Signal, read


def blink_scores(folder, canceller=None):
    """At F3 and 0.1 to 40 Hz: the share of power removed during blinks, and altered between them.

    A blink is the 0.4 s around a peak of over 100 uV at FPz. Without a canceller, it scores a
    regression that is fitted on those blinks.
    """
    recording = read(folder / "blinks-eeglab" / "test_raw.set")
    data, signal = recording.data.astype(float), Signal(recording.channels, recording.rate)
    band = butter(2, [0.1, 40], "bandpass", fs=signal.rate, output="sos")
    forehead, before = sosfiltfilt(band, data[signal.index(["FPz", "F3"])])
    blinks, half = np.zeros(len(before), bool), round(0.2 * signal.rate)
    for peak in find_peaks(forehead, height=100, distance=2 * half)[0]:
        blinks[max(peak - half, 0) : peak + half] = True

    if canceller is None:
        after = before - forehead * np.linalg.lstsq(forehead[blinks, None], before[blinks])[0]
    else:
        row = canceller.connect(signal).find("F3")
        canceller.start()
        after = sosfiltfilt(band, canceller.process(Block(data, 0, data.shape[1])).data[row])
    removed = 1 - np.mean(after[blinks] ** 2) / np.mean(before[blinks] ** 2)
    return removed, np.mean((after - before)[~blinks] ** 2) / np.mean(before[~blinks] ** 2)
