"""The answer to something that starts to move."""

from bciloop.source.responses.p300 import P300, Peak


class MotionOnset(P300):
    """Movement at the gaze gives an N2 over the motion areas, mostly the left, and then a P2."""

    amplitude = 12.0
    latency = 0.2
    jitter = 0.01

    def sensory(self) -> list[Peak]:
        return [Peak(0.08, 0.12, 0.02, ("Oz",), 0.6)]

    def attended(self, latency: float) -> list[Peak]:
        return [
            Peak(-1, latency, 0.03, ("P5",), 0.5),
            Peak(-0.6, latency, 0.03, ("P6",), 0.5),
            Peak(0.7, latency + 0.11, 0.045, ("P1",), 0.7),
        ]
