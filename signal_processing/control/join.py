"""Ending several branches."""

from bciloop.modules import Block, Filter


class JoinBranches(Filter):
    """Passes on the channels of all its inputs, so that a task gets more than one branch."""

    def process(self, block: Block) -> Block:
        return block
