"""From BCI2000's source and spatial filter to a source and the first filters."""

from collections import Counter
from typing import Any, TypeAlias

from bciloop.modules import InputError
from bciloop.modules.electrodes import site_key
from bciloop.modules.errors import listed
from bciloop.modules.signal import check_channel_count
from bciloop.operator.bci2000.settings import Settings, in_hertz, in_seconds, quantity

Entry: TypeAlias = dict[str, Any]

_FULL, _SPARSE, _AVERAGE = 1, 2, 3
_MAINS = {1: 50, 2: 60}
_HIGH_PASS = {1: 0.1, 2: 1}
_LOW_PASS = {1: 9, 2: 30, 3: 40, 4: 70}


class Montage:
    """channels: what the next filter may call the channels, which are numbers if unnamed."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._kind = settings.whole("SpatialFilterType", int("SpatialFilter" in settings))
        self._strict = settings.whole("SpatialFilterMissingChannels", 1)
        self.channels = self._source_channels()
        unnamed = self.channels == [str(n + 1) for n in range(len(self.channels))]
        self.source = {
            "use": "simulator",
            "rate": in_hertz(settings.rate),
            "block": in_seconds(settings.block),
            "channels": len(self.channels) if unnamed else self.channels,
        }
        self.mains = _MAINS.get(settings.whole("NotchFilter", 0))
        self.filters: list[Entry] = []

        self._select("TransmitChList", "transmitted")
        self._add_source_filter()
        if self._kind == _FULL:
            self._add_matrix(self._full_weights())
        elif self._kind == _SPARSE:
            self._add_matrix(self._sparse_weights())
        elif self._kind == _AVERAGE:
            self.filters.append({"use": "reference"})
            self._select("SpatialFilterCAROutput", "chosen")

    def find(self, address: str) -> str | None:
        """The channel with this label, or else with this number."""
        named = (name for name in self.channels if site_key(name) == site_key(address))
        numbered = address.isdecimal() and 0 < int(address) <= len(self.channels)
        return next(named, self.channels[int(address) - 1] if numbered else None)

    def channel(self, parameter: str, address: str) -> str:
        if (found := self.find(address)) is None:
            raise InputError(
                f'{parameter} names the channel "{address}", but there are only '
                f"{listed(self.channels)}. Give the amplifier's .prm file too."
            )
        return found

    def _source_channels(self) -> list[str]:
        settings = self._settings
        names = settings.texts("ChannelNames")
        if not names and "SourceCh" not in settings and self._kind == _SPARSE:
            inputs = dict.fromkeys(row[0] for row in settings.rows("SpatialFilter", 3))
            names = [name for name in inputs if not name.isdecimal()]
        count = settings.whole("SourceCh", len(names) or 16)
        check_channel_count(count)
        names, uses = (names + [""] * count)[:count], Counter(names)
        return [name if name and uses[name] == 1 else str(n) for n, name in enumerate(names, 1)]

    def _select(self, parameter: str, name: str) -> None:
        addresses = [text for text in self._settings.texts(parameter) if text != "*"]
        chosen = [self.channel(parameter, one) for text in addresses for one in _expanded(text)]
        if not chosen or chosen == self.channels:
            return
        if any(channel.isdecimal() for channel in chosen):
            self._add_matrix({_output_name(channel): {channel: 1} for channel in chosen}, name)
        else:
            self.filters.append({"use": "channels", "name": name, "names": chosen})
            self.channels = chosen

    def _add_source_filter(self) -> None:
        low = _HIGH_PASS.get(self._settings.whole("HighPassFilter", 0), 0)
        high = _LOW_PASS.get(self._settings.whole("LowPassFilter", 0), 0)
        if self.mains:
            self.filters.append({"use": "notch", "harmonics": 1})
            self._settings.remark(
                "NotchFilter", "the frequency is kept, but not the filter's shape"
            )
        if low or high:
            self.filters.append({"use": "bandpass", "low": in_hertz(low), "high": in_hertz(high)})
            name = "HighPassFilter" if low else "LowPassFilter"
            self._settings.remark(name, "the edges are kept, but not the filter's shape")

    def _add_matrix(self, weights: dict[str, dict[str, float]], name: str = "spatial") -> None:
        if not weights:
            raise InputError(
                "SpatialFilter leaves no channel: it is empty, or its inputs are none of "
                f"{listed(self.channels)}. Give the amplifier's .prm file too."
            )
        self.filters.append({"use": "spatial-matrix", "name": name, "weights": weights})
        self.channels = list(weights)

    def _full_weights(self) -> dict[str, dict[str, float]]:
        table, rows = self._settings.table("SpatialFilter"), self._settings.rows("SpatialFilter", 1)
        if rows and len(rows[0]) != len(self.channels):
            raise InputError(
                f"SpatialFilter has {len(rows[0])} columns, but {len(self.channels)} channels are "
                "transmitted. Give the amplifier's .prm file too."
            )
        labels = table.row_labels if len(set(table.row_labels)) == len(rows) else []
        weights = {}
        for number, row in enumerate(rows, 1):
            pairs = zip(self.channels, (quantity("SpatialFilter", t) for t in row), strict=True)
            name = _output_name(labels[number - 1] if labels else str(number))
            weights[name] = {channel: weight for channel, weight in pairs if weight}
        return weights

    def _sparse_weights(self) -> dict[str, dict[str, float]]:
        weights: dict[str, dict[str, float]] = {}
        lacking = set()
        for address, output, weight, *_ in self._settings.rows("SpatialFilter", 3):
            channel = self.channel("SpatialFilter", address) if self._strict else self.find(address)
            own = weights.setdefault(output, {})
            if channel is None:
                lacking.add(output)
            else:
                own[channel] = own.get(channel, 0) + quantity("SpatialFilter", weight)
        if lacking:
            left_out = listed(sorted(lacking))
            self._settings.remark("SpatialFilter", f"{left_out} lack an input, and are left out")
        outputs = [output for output in weights if output not in lacking]
        if all(output.isdecimal() for output in outputs):
            outputs.sort(key=int)
        return {_output_name(output): weights[output] for output in outputs}


def _output_name(label: str) -> str:
    """A number would be taken for a place among the outputs."""
    return f"ch{label}" if label.isdecimal() else label


def _expanded(address: str) -> list[str]:
    """One address, or a range such as 1:8."""
    first, _, last = address.partition(":")
    if not (first.isdecimal() and last.isdecimal()):
        return [address]
    check_channel_count(int(last))
    return [str(number) for number in range(int(first), int(last) + 1)]
