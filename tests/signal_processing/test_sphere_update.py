import numpy as np

from bciloop.modules import Block, Examples, Paradigm
from bciloop.modules.testing.streams import FEATURES
from bciloop.signal_processing.decoders.kernel_spheres import KernelSpheres


def day(seed, shift):
    """Two clouds 4 deviations apart, which a perfect rule tells apart in 98% of cases."""
    groups = np.arange(300) // 10
    labels = groups % 2
    data = np.random.default_rng(seed).standard_normal((2, 300)) + np.outer(
        [1, 0], 4 * labels + shift
    )
    return Examples(data, labels.astype(float), 256 * np.arange(1, 301), 0 * groups, groups + 1)


def hit_rate(spheres, examples):
    evidence = spheres.process(Block(examples.data, 0, 300)).data
    return np.mean(evidence.argmax(axis=0) == examples.labels)


def test_an_update_follows_a_drift_that_puts_rest_where_the_task_was():
    spheres = KernelSpheres(width=4)
    spheres.connect(FEATURES.as_features("xy"), Paradigm(("rest", "task")))
    spheres.fit(day(0, 0))
    assert hit_rate(spheres, day(2, 4)) < 0.2

    spheres.partial_fit(day(1, 4))

    assert hit_rate(spheres, day(2, 4)) > 0.9
