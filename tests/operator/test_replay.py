"""A run replays exactly."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from kit import QUICK, ROOT, as_set, bciloop, bciloop_json, needs_no_screen, replay, simulate
from processes import wait_for

from bciloop.modules import InputError, read
from bciloop.operator import api
from bciloop.operator.loop import comparison

LAUNCHER = '[chains.lab]\nextends = "speller"\nset = { bandpass.low = "1 Hz" }'


def test_a_real_time_run_with_a_live_change_replays_bit_for_bit_from_its_file_alone():
    Path("launcher.toml").write_text(LAUNCHER)
    model = api.run(values=QUICK, fast=True, single_process=True, data_dir="first")["models"][0][
        "file"
    ]
    with api.prepare(
        values=QUICK | {"application.copy": "B"}, model=model, headless=True
    ) as session:
        session.start()
        wait_for(lambda: session.run.timing.handled > 256)
        assert session.set("bandpass.high", "12 Hz") == 12
        for key, value, cause in [
            ("bandpass.order", 3, "cannot change"),
            ("bandpass.high", 200, "below 128 Hz"),
        ]:
            with pytest.raises(InputError, match=cause):
                session.set(key, value)
        (run,) = session.wait().runs
    Path("launcher.toml").unlink()
    shutil.rmtree("first")

    updates = [block.updates for block in read(run["file"]).recorded_blocks() if block.updates]
    assert updates == [{"parameters": {"bandpass": {"high": 12}}}]
    assert run["timing"]["real_time"] and run["timing"]["latency"]["total"]["median"] > 0
    for speed in ("max", 4):
        again = bciloop_json("replay", run["file"], "--verify", "--speed", speed, "--headless")
        assert (again["identical"], again["checked"], again["results"]) == (
            True,
            "bit for bit",
            run["results"],
        )

    first = next(read(run["file"]).controls()).index
    changed = bciloop(
        "replay", run["file"], "--verify", "--headless", "--set", "bandpass.low=2Hz", status=1
    )
    assert f"Not identical: first in block {first} " in changed.stdout


def test_four_processes_and_one_give_the_same_run():
    apart = bciloop_json("run", "--fast", "--seed", 5, *as_set(QUICK))["runs"][-1]
    together = simulate("speller", QUICK, 5)[-1]
    assert apart["results"] == together["results"]
    assert np.array_equal(read(apart["file"]).data, read(together["file"]).data)
    assert list(read(apart["file"]).changes()) == list(read(together["file"]).changes())


def test_on_another_installation_only_the_decisions_count(monkeypatch):
    run = simulate("speller", QUICK)[-1]
    monkeypatch.setattr(comparison, "installation", lambda: {"numpy": "another"})

    close = replay(run["file"], verify=True, values={"bandpass.high": "15.001 Hz"})
    assert close["identical"] and close["checked"].startswith("decisions only")
    far = replay(
        run["file"], verify=True, values={"bandpass.low": "40 Hz", "bandpass.high": "60 Hz"}
    )
    assert far["identical"] is False


def test_a_run_that_was_cut_off_replays_as_far_as_it_goes():
    file = Path(simulate("speller", QUICK)[-1]["file"])
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 4 // 5])
    assert replay(file, verify=True)["identical"]
    assert bciloop_json("info", file)["complete"] is False


def test_a_replay_runs_no_code_that_the_file_names_unless_trusted(caplog):
    bciloop("init")
    run = simulate("mine", QUICK)[-1]
    with Path("my_filter.py").open("a") as plugin:
        plugin.write("\nopen('ran', 'w').close()\n")

    with pytest.raises(InputError, match="--trust-plugins"):
        replay(run["file"])
    read(run["file"]).to_mne()
    assert not Path("ran").exists()

    assert replay(run["file"], verify=True, trust_plugins=True)["identical"]
    assert Path("ran").exists()
    assert "has changed since the recording" in caplog.text


def test_a_replay_writes_nothing_and_opens_no_output(monkeypatch):
    from bciloop.application.outputs.udp import Udp

    opened = []
    monkeypatch.setattr(Udp, "start", lambda self: opened.append(self.address))
    monkeypatch.setattr(Udp, "send", lambda self, text: None)
    outputs = {"outputs": [{"use": "udp", "address": "127.0.0.1:9"}]}
    run = simulate("speller", QUICK | outputs)[-1]
    before, live = sorted(Path().rglob("*")), len(opened)

    replay(run["file"], values=outputs)

    assert len(opened) == live > 0
    assert sorted(Path().rglob("*")) == before


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"source.rate": 512}, "a rate of 256 Hz, but the input has 512 Hz"),
        ({"source.channels": "Fz,Cz,Pz"}, "trained with the channel P3"),
        ({"epochs.length": "600 ms"}, "epochs.length = 800 ms, but the chain has 600 ms"),
        ({"signal_processing": ["epochs", "lda"]}, "the model is for the filters"),
    ],
)
def test_a_model_for_other_input_is_refused_by_naming_the_difference(values, message):
    simulate("speller", QUICK)
    with pytest.raises(InputError, match=message):
        api.check(model="last", values=values)
    assert api.check(model="last", values={"source.channels": 32})["runs"] == ["spelling"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["replay", "absent.dat"], "absent.dat"),
        (["info", "noise.bin"], "noise.bin"),
        (["run", "--model", "noise.bin"], "not a bciloop model"),
        (["run", "speler"], 'Did you mean "speller"'),
        (["run", "--set", "bandpass.high=200Hz"], "below 128 Hz"),
        (["run", "--set", "high"], "KEY=VALUE"),
    ],
)
def test_bad_input_gets_a_line_and_status_2(arguments, message, launch):
    Path("noise.bin").write_bytes(np.random.default_rng(0).bytes(999))
    command = launch(*arguments, *["--headless"] * (arguments[0] != "info"))
    (line,) = command.finish(2).splitlines()
    assert line.startswith("error: ") and message in line
    command.assert_nothing_left()
    assert not Path("data").exists()


def test_a_new_speed_of_playback_counts_from_the_present_block():
    from bciloop.modules.plugins.spec import apply_live_values
    from bciloop.source.playback import Playback

    playback = Playback(file=simulate("speller", QUICK)[-1]["file"], speed=0.001)
    playback.name, playback.output = "source", playback.configure()
    playback.start()
    assert playback.due() == pytest.approx(8 / 256 / 0.001)

    apply_live_values(playback, {"parameters": {"source": {"speed": 2}}})
    playback.changed()
    first, _, second = playback.due(), playback.read(), playback.due()
    assert first < 20 and second - first == pytest.approx(8 / 256 / 2)


def test_a_calibration_run_is_verified_by_its_features():
    (run,) = simulate("speller", QUICK | {"steps": []})
    assert replay(run["file"], verify=True)["identical"]
    changed = replay(run["file"], verify=True, values={"bandpass.high": "5 Hz"})
    assert changed["first_difference"]["what"] == "the features differ"


def test_a_failure_is_one_json_object_too():
    assert "absent" in bciloop_json("info", "absent", status=2)["error"]


def test_a_person_is_not_given_the_simulated_participants_model():
    simulate("speller", QUICK)
    with pytest.raises(InputError, match="only models of the simulated participant"):
        api.check(model="last", values={"source.use": "cyton", "source.port": "COM3"})


@needs_no_screen
def test_a_users_own_simulation_runs_fast_without_a_screen():
    (run,) = api.run(config=ROOT / "examples/launcher.toml", single_process=True)["runs"]
    assert run["simulated"]
    assert not run["timing"]["real_time"]


def test_other_channels_do_not_matter_to_a_model_whose_branches_all_choose_theirs():
    filters = [
        {"use": "channels", "name": "front", "names": ["Fz"]},
        {"use": "channels", "name": "back", "names": ["Pz"], "input": "source"},
        {"use": "epochs", "input": ["front", "back"]},
        "lda",
    ]
    values = QUICK | {"signal_processing": filters}
    simulate("speller", values)
    assert api.check(model="last", values=values | {"source.channels": 32})["runs"] == ["spelling"]


def test_a_plugin_that_has_moved_keeps_its_recorded_parameters():
    bciloop("init")
    run = simulate("mine", QUICK | {"SoftClip.limit": "40 uV"})[-1]
    Path("my_filter.py").rename("moved.py")
    assert replay(run["file"], verify=True, values={"SoftClip.use": "moved.py:SoftClip"})[
        "identical"
    ]
