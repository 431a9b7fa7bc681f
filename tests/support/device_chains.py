"""A chain that does next to nothing, to test what lies around it."""

from pathlib import Path

from bciloop.operator import api

TASK = """
from bciloop.modules import Show, Task

class Echo(Task):
    '''Flashes, and decides whenever its first channel is 12345 or a key goes down.'''

    def present(self):
        while True:
            yield Show(0.1, StimulusCode=5)
            yield Show(0.1, StimulusCode=0)

    def process(self, block):
        if block.count and block.data[0, -1] == 12345:
            self.decide("steered")
        for sample in block.onsets("KeyDown"):
            self.decide(f"key {self.states.value('KeyDown', sample)}")

    def results(self):
        return {"choices": [decision.choice for decision in self.decisions]}
"""

LAUNCHER = """
default = "echo"
[chains.echo]
source = { use = "simulator", channels = 2 }
application = { use = "echo.py:Echo" }
"""


def write_launcher():
    Path("echo.py").write_text(TASK)
    Path("echo.toml").write_text(LAUNCHER)
    return Path("echo.toml")


def session(values, **options):
    options = {"headless": True, "single_process": True} | options
    return api.prepare(config=write_launcher(), values=values, **options)


def assert_replays_exactly(run):
    again = api.replay(
        run["file"], verify=True, trust_plugins=True, headless=True, single_process=True
    )
    assert again["identical"], again["first_difference"]
    assert again["results"] == run["results"]
