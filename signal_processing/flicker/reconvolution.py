"""Templates for any set of codes, built from the responses to single flashes."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bciloop.modules import Parameter, Seconds
from bciloop.modules.signal import Array
from bciloop.signal_processing.flicker.code_decoder import CodeDecoder


class Reconvolution(CodeDecoder):
    """A code's response is the sum of those to its flashes (Thielen and others 2015).

    It learns four: to a flash of one bit, to the start and to the end of a longer one, and to the
    start of the trial. So it also decodes codes that it was not trained on.
    """

    length: Seconds = Parameter("300 ms", ge=0.05, le=1, help="Length of the response to a flash")

    def design(self, target: int) -> Array:
        clock = self.clock
        lags = max(round(self.length * clock.rate), 1)
        cycles = math.ceil((lags + 2 * clock.points) / clock.period) + 1
        code = clock.codes[target].astype(bool)
        # Dark before the trial, and one bit more to see how long the last flash is.
        bits = np.concatenate([[False, False], np.tile(code, cycles), code[:1]])
        earlier, before, now, after = bits[:-3], bits[1:-2], bits[2:-1], bits[3:]
        onsets = now & ~before

        events = np.zeros((4, lags - 1 + cycles * clock.period))
        events[:3, lags - 1 :: clock.points] = [
            onsets & ~after,
            onsets & after,
            earlier & before & ~now,
        ]
        events[3, lags - 1] = 1
        return np.hstack([sliding_window_view(own, lags)[:, ::-1] for own in events])
