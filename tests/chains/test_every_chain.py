"""Every packaged chain runs closed-loop on the simulator, does its job, replays and is reported.

The files in quick/ give each chain values that shorten it, and what its last run must reach.
"""

import tomllib
from pathlib import Path

import pytest
from kit import assert_replays_exactly, simulate

from bciloop.operator import api
from bciloop.operator.launcher.entries import dotted
from bciloop.operator.launcher.files import PACKAGED, Launcher

QUICK = {
    chain: table
    for path in (Path(__file__).parent / "quick").glob("*.toml")
    for chain, table in tomllib.loads(path.read_text("utf-8")).items()
}


@pytest.mark.parametrize("chain", Launcher(PACKAGED).names)
def test_chain_works_on_the_simulator_replays_exactly_and_has_a_report(chain):
    quick = QUICK[chain]
    assert quick.keys() & {"equal", "at_least", "at_most"}

    last = simulate(chain, dotted(quick.get("set", {})))[-1]

    for key, value in quick.get("equal", {}).items():
        assert last["results"][key] == value
    for key, value in quick.get("at_least", {}).items():
        assert last["results"][key] >= value
    for key, value in quick.get("at_most", {}).items():
        assert last["results"][key] <= value
    assert_replays_exactly(last)
    page = api.write_report(Path(last["file"])).read_text("utf-8")
    assert "data:image" in page or "<svg" in page
    assert "could not be" not in page  # a section that fails is named there
