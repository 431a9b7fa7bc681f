"""What several filters ask of their input and their parameters."""

from bciloop.modules import InputError, Paradigm, ParameterError, Signal
from bciloop.modules.errors import listed


def require_stretches(signal: Signal, samples: int = 2) -> None:
    """Refuse anything but epochs or windows of at least so many samples."""
    signal.require_segments()
    if len(signal.elements) < samples:
        raise ParameterError(
            "input",
            f"has stretches of {len(signal.elements)} values, but it takes {samples}. Make them "
            "longer, and give epochs bin = 0.",
        )


def require_one_channel(signal: Signal) -> None:
    """Refuse anything but epochs or windows of one lateral pair."""
    signal.require_segments()
    if signal.channel_count != 1:
        raise InputError('it takes one channel, left minus right. Use bipolar, as "O1-O2".')


def require_below_nyquist(key: str, frequency: float, signal: Signal) -> None:
    if frequency >= signal.rate / 2:
        origin = "the source samples" if signal.rate == signal.source_rate else "its input comes"
        raise ParameterError(
            key,
            f"is {frequency:g} Hz, but {origin} at {signal.rate:g} Hz. "
            f"Choose a value below {signal.rate / 2:g} Hz.",
        )


def require_cue(key: str, state: str, paradigm: Paradigm) -> None:
    if state not in paradigm.cues:
        raise ParameterError(
            key, f'is "{state}", but this task lets filters see only {listed(paradigm.cues)}.'
        )
