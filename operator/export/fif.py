"""Writing FIF with MNE."""

import tempfile
from datetime import UTC
from pathlib import Path

from bciloop.operator.export.brainvision import write_brainvision
from bciloop.operator.export.content import Content


def write_fif(content: Content, path: Path) -> None:
    """MNE saves piece by piece only what it reads from a file, so the samples go through one."""
    import mne

    signal, rate = content.signal, content.rate
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        between = Path(folder, "samples.vhdr")
        write_brainvision(content, between, other_units=False)  # MNE would rescale them
        raw = mne.io.read_raw_brainvision(between, eog=(), verbose="error")
        kinds = ["stim" if kind == "trigger" else kind for kind in signal.types]
        raw.set_channel_types(dict(zip(raw.ch_names, kinds, strict=True)), verbose="error")
        for channel, unit in zip(raw.info["chs"], content.recording.units, strict=True):
            if unit == "uV":
                channel["unit"] = mne.io.constants.FIFF.FIFF_UNIT_V

        start = content.recording.started
        raw.set_meas_date(start and start.replace(tzinfo=start.tzinfo or UTC).astimezone(UTC))
        marks = content.marks()
        annotations = mne.Annotations(
            [mark.sample / rate for mark in marks],
            [mark.length / rate for mark in marks],
            [mark.text for mark in marks],
        )
        raw.set_annotations(annotations, verbose="error")

        written = path.with_suffix(".fif")  # MNE wants small letters
        raw.save(written, buffer_size_sec=1.0, verbose="error")
        written.rename(path)
