"""The Butterworth band-pass."""

from bciloop.modules import Block, Filter, Hertz, Parameter, ParameterError, Signal
from bciloop.signal_processing.checks import require_below_nyquist
from bciloop.signal_processing.temporal.sections import butterworth


class Bandpass(Filter):
    """A causal Butterworth filter. With one edge at 0 it is a low-pass or a high-pass."""

    low: Hertz = Parameter("0.5 Hz", ge=0, live=True, help="Lower edge; 0 for none")
    high: Hertz = Parameter("30 Hz", ge=0, live=True, help="Upper edge; 0 for none")
    order: int = Parameter(2, ge=1, le=16, help="Order at each edge; steeper ones ring and delay")

    def configure(self, signal: Signal) -> Signal:
        signal.require_continuous()
        require_below_nyquist("high", self.high, signal)
        require_below_nyquist("low", self.low, signal)
        if self.high and self.low >= self.high:
            raise ParameterError(
                "low", f"is {self.low:g} Hz, but must be below high, {self.high:g} Hz."
            )
        if not self.low and not self.high:
            raise ParameterError("low", "and high are both 0. Give at least one edge.")
        return signal

    def start(self) -> None:
        self._filter = butterworth(self.order, self.input.rate, self.low, self.high)

    def changed(self) -> None:
        self.start()

    def process(self, block: Block) -> Block:
        return block.with_data(self._filter.apply(block.data))
