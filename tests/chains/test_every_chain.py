"""Every packaged chain runs closed-loop on the simulator, does its job, replays and is reported.

The files in quick/ give each chain values that shorten it, and what its last run must reach.
"""

from pathlib import Path

import interface
import pytest
from kit import assert_replays_exactly
from quick import TABLES, shortened

from bciloop.operator import api
from bciloop.operator.launcher.files import PACKAGED, Launcher


@pytest.mark.parametrize("chain", Launcher(PACKAGED).names)
def test_chain_works_on_the_simulator_replays_exactly_and_has_a_report(chain):
    quick = TABLES[chain]
    assert quick.keys() & {"equal", "at_least", "at_most"}

    session = api.run(chain, values=shortened(chain), seed=1, fast=True, single_process=True)
    last = session["runs"][-1]

    for key, value in quick.get("equal", {}).items():
        assert last["results"][key] == value
    for key, value in quick.get("at_least", {}).items():
        assert last["results"][key] >= value
    for key, value in quick.get("at_most", {}).items():
        assert last["results"][key] <= value
    facts = interface.outcome_facts(chain, session)
    interface.assert_as_recorded(facts, interface.recorded(f"outcome {chain} "), chain)
    assert_replays_exactly(last)
    page = Path(api.report(last["file"])["file"]).read_text("utf-8")
    assert "data:image" in page or "<svg" in page
    assert "could not be" not in page  # a section that fails is named there
