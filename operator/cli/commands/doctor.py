"""The command that tests devices, display and timing."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from bciloop.modules.errors import listed
from bciloop.operator.cli import options
from bciloop.operator.cli.terminal import print_json, quiet_output, say


def doctor(
    chain: options.ChainName = None,
    seconds: Annotated[float, Option(help="How long to listen to the source")] = 10.0,
    photodiode: Annotated[
        str, Option(metavar="CHANNEL", help="Measure the screen's delay with this channel")
    ] = "",
    file: Annotated[
        Path | None, Option(metavar="RUN", help="Take that delay from a run with the corner patch")
    ] = None,
    streams: Annotated[bool, Option(help="Search the network for LSL streams")] = True,
    config: options.Config = None,
    assignments: options.Assignments = None,
    data_dir: options.UnusedFolder = None,
    headless: options.Headless = False,
    as_json: options.Json = False,
) -> None:
    """Test a chain's device, the display and the timing."""
    from bciloop.operator.doctor.examination import examine, examine_recording

    with quiet_output():
        if file:
            found = examine_recording(file, photodiode)
        else:
            found = examine(
                chain,
                values=options.values_of(assignments),
                config=config,
                seconds=seconds,
                photodiode=photodiode,
                streams=streams,
                headless=headless,
            )
    if as_json:
        print_json(found)
    else:
        _print(found)
    deaf = not file and not (found["source"] and found["source"]["samples"])
    if deaf or (photodiode and not found["screen_delay"]):
        raise Exit(1)


def _print(found: dict[str, Any]) -> None:
    for title, lines in _LINES.items():
        if title in found and (found[title] is not None or title in _ABSENT):
            own = [_ABSENT[title]] if found[title] is None else list(lines(found[title]))
            for number, line in enumerate(own or ["none found"]):
                say(f"{'' if number else title.replace('_', ' '):<14}{line}")
    say()
    for problem in found["problems"]:
        say(f"! {problem}")
    if not found["problems"]:
        say("No problem was found.")


def _versions(versions: dict[str, str]) -> Iterator[str]:
    entries = [f"{name} {version}" for name, version in versions.items()]
    for first in range(0, len(entries), 4):
        yield listed(entries[first : first + 4])


def _ports(ports: dict[str, str]) -> Iterator[str]:
    for name, description in ports.items():
        yield name if description == "n/a" else f"{name}: {description}"


def _streams(streams: list[dict[str, Any]]) -> Iterator[str]:
    for stream in streams:
        rate = f"at {stream['rate']:g} Hz" if stream["rate"] else "irregular"
        yield "{name} ({type}) on {host}: {channels} channels, ".format(**stream) + rate


def _source(source: dict[str, Any]) -> Iterator[str]:
    yield "{use} at {rate:g} Hz: {samples} samples, {lost_samples} lost".format(**source)
    if source["effective_rate"]:
        yield f"true rate {source['effective_rate']:.2f} Hz"
    if source["usual_wait"]:
        usual, longest = source["usual_wait"] * 1000, source["longest_wait"] * 1000
        yield f"samples come every {usual:.0f} ms; the longest wait was {longest:.0f} ms"


def _channels(channels: list[dict[str, Any]]) -> Iterator[str]:
    width = max(len(channel["name"]) for channel in channels)
    titles = ("offset", "2-40 Hz", f"{channels[0]['mains_frequency']:g} Hz")
    yield " " * width + "".join(f"{title:>11}" for title in titles) + "  (uV)"
    for channel in channels:
        figures = [channel[key] for key in ("offset", "noise", "mains")]
        cells = "".join(f"{'-' if value is None else f'{value:.1f}':>11}" for value in figures)
        usual = channel["type"] if channel["type"] in ("trigger", "misc") else "good"
        yield f"{channel['name']:<{width}}{cells}  {listed(channel['faults']) or usual}"


def _screen(screen: dict[str, Any]) -> Iterator[str]:
    if screen["refresh_rate"] is None:
        yield "no vsync, so no refresh rate"
    else:
        yield "{refresh_rate:.2f} Hz, {dropped_frames} frames dropped in {frames}".format(**screen)


def _delay(found: dict[str, Any]) -> Iterator[str]:
    delay, jitter = found["delay"] * 1000, found["jitter"] * 1000
    yield f"{delay:.1f} ms (SD {jitter:.1f} ms) in {found['flashes']} flashes"


_LINES: dict[str, Any] = {
    "versions": _versions,
    "ports": _ports,
    "streams": _streams,
    "source": _source,
    "channels": _channels,
    "screen": _screen,
    "screen_delay": _delay,
}
_ABSENT = {
    "streams": "not searched for (--no-streams, or no pylsl)",
    "source": "did not work",
    "screen": "not tested",
}

COMMANDS = {"doctor": doctor}
