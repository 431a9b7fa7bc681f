"""A table of words and their semantic properties."""

import csv
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bciloop.modules import Attachment, InputError
from bciloop.modules.signal import Array

_EXAMPLE = Path(__file__).with_name("word_properties.tsv")
_MOST_PROPERTIES = 1024
_FORM = "Give a row of headings, then for each word a row with its name and a number a property."


@dataclass(frozen=True)
class Meanings:
    """`values` is (words, properties), each property with mean 0 and deviation 1."""

    words: list[str]
    properties: list[str]
    values: Array

    def distances(self, predicted: Array) -> Array:
        return np.asarray(np.linalg.norm(self.values - predicted, axis=1))

    def ranks(self, predicted: Array) -> dict[str, float]:
        """Each word's, 1 for the nearest. Words that are equally near share their ranks."""
        distances = self.distances(predicted)
        ordered = np.sort(distances)
        ranks = (ordered.searchsorted(distances) + ordered.searchsorted(distances, "right") + 1) / 2
        return dict(zip(self.words, ranks.tolist(), strict=True))

    def rank_accuracy(self, mean_rank: float) -> float:
        """The share of other words that lie further off: 1 at best, and 0.5 by chance."""
        return 1 - (mean_rank - 1) / (len(self.words) - 1)


def read_meanings(file: Attachment | None) -> Meanings:
    """From a table with tabs, semicolons, commas or spaces; without a file, the example."""
    file = file or Attachment(_EXAMPLE.name, _EXAMPLE.read_bytes())
    rows = _rows(file)
    if len(rows) < 4:
        raise InputError(f"{file} needs at least 3 words. {_FORM}")
    line, headings = rows[0]
    if not 1 < len(headings) <= _MOST_PROPERTIES + 1:
        raise InputError(
            f"{file}, line {line}: it must be the headings of the words and of 1 to "
            f"{_MOST_PROPERTIES} properties. Start a title with #."
        )
    if not any(math.isnan(_number(cell)) for cell in headings[1:]) and headings[0]:
        raise InputError(f"{file} starts with numbers. {_FORM}")

    table: dict[str, list[float]] = {}
    for line, (word, *cells) in rows[1:]:
        place = f"{file}, line {line}"
        if not word or len(cells) != len(headings) - 1:
            raise InputError(f"{place}: it must be a word and then {len(headings) - 1} numbers.")
        if word in table:
            raise InputError(f'{place}: "{word}" is there twice. Keep one.')
        table[word] = [_number(cell) for cell in cells]
        for heading, cell, number in zip(headings[1:], cells, table[word], strict=True):
            if not math.isfinite(number):
                raise InputError(
                    f'{place}: "{cell:.30}" under "{heading:.30}" is no number. '
                    "Only the first column may hold text."
                )

    values = np.array(list(table.values()))
    varying = np.flatnonzero(np.ptp(values, axis=0))
    if not len(varying):
        raise InputError(f"{file} gives all words the same properties.")
    values = values[:, varying]
    standard = (values - values.mean(axis=0)) / values.std(axis=0)
    return Meanings(list(table), [headings[1 + column] for column in varying], standard)


def _rows(file: Attachment) -> list[tuple[int, list[str]]]:
    """Each row's line number and cells, without comments, and what spreadsheets add."""
    lines = [
        (number, line)
        for number, line in enumerate(file.text.split("\n"), 1)
        if line.strip(" \t,;\x1a") and not line.lstrip(' "').startswith(("#", "sep="))
    ]
    separator = next((mark for mark in "\t;," if lines and mark in lines[0][1].strip()), " ")
    rows = []
    for number, line in lines:
        try:
            cells = next(csv.reader([line.rstrip()], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"{file}, line {number}: {error}. {_FORM}") from None
        while len(cells) > 1 and not cells[-1].strip():
            cells.pop()
        rows.append((number, [cell.strip() for cell in cells]))
    return rows


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return math.nan
