"""Decision tree."""

import numpy as np

from bciloop.modules import Examples, Parameter
from bciloop.modules.signal import Array
from bciloop.signal_processing.decoders.decoder import Decoder


class DecisionTree(Decoder):
    """A tree of thresholds that each gain most information, with all classes weighing the same.

    The evidence is the log share of each class in the leaf, with one example's worth added to all.
    """

    depth: int = Parameter(3, ge=1, le=32, help="The most questions from the root to a leaf")
    leaf: int = Parameter(2, ge=1, help="The fewest examples in a leaf")

    def learn(self, examples: Examples) -> None:
        from sklearn.tree import DecisionTreeClassifier

        grown = DecisionTreeClassifier(
            criterion="entropy",
            max_depth=self.depth,
            min_samples_leaf=self.leaf,
            class_weight="balanced",
            random_state=examples.seed % 2**32,
        )
        tree = grown.fit(examples.trials.reshape(len(examples.labels), -1), examples.labels).tree_
        children = np.column_stack([tree.children_left, tree.children_right])
        self.children_ = np.where(children < 0, np.arange(len(children))[:, None], children)
        self.chosen_, self.thresholds_ = np.maximum(tree.feature, 0), np.array(tree.threshold)
        shares, sizes = tree.value[:, 0], tree.n_node_samples[:, None]
        self.evidence_ = np.log((shares * sizes + 1 / shares.shape[1]) / (sizes + 1))

    def evidence(self, trials: Array) -> Array:
        features, rows = trials.reshape(len(trials), -1), np.arange(len(trials))
        nodes = np.zeros(len(trials), dtype=int)
        for _ in range(self.depth):  # a leaf leads to itself
            above = features[rows, self.chosen_[nodes]] > self.thresholds_[nodes]
            nodes = self.children_[nodes, above.astype(int)]
        return np.asarray(self.evidence_[nodes])
