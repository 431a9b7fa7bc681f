"""The answer to a sound."""

from bciloop.source.responses.p300 import P300, Peak


class Auditory(P300):
    """Every sound gives an N1 and a P2. A judged one adds an N2 and a late positivity."""

    latency = 0.48
    jitter = 0.035

    def sensory(self) -> list[Peak]:
        return [Peak(-0.5, 0.1, 0.02, ("FCz",), 0.7), Peak(0.35, 0.18, 0.03, ("Cz",), 0.7)]

    def attended(self, latency: float) -> list[Peak]:
        return [Peak(-0.7, 0.22, 0.04, ("Cz",), 0.6), Peak(1, latency, 0.08, ("Pz",), 0.7)]
