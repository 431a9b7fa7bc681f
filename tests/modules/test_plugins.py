"""Look-up, and that the checker catches what it promises to."""

from pathlib import Path

import numpy as np
import pytest
from kit import ROOT

from bciloop.modules import Filter, InputError, Show, Source, Task
from bciloop.modules.plugins.lookup import find_plugin
from bciloop.modules.testing import check_plugin

OWN = "from bciloop.modules import Filter\nclass Own(Filter):\n    def process(self, b): return b\n"


@pytest.mark.parametrize(
    ("base", "use"),
    [(Source, "sine_source.py"), (Filter, "envelope_filter.py"), (Task, "feedback_task.py:Bar")],
)
def test_the_examples_keep_the_rules(base, use):
    check_plugin(find_plugin(base, str(ROOT / "examples" / use)))


def test_an_installed_package_offers_a_plugin_by_entry_point(tmp_path, monkeypatch):
    Path("lab_filters.py").write_text(OWN)
    Path("lab-1.0.dist-info").mkdir()
    Path("lab-1.0.dist-info/METADATA").write_text("Name: lab\nVersion: 1.0\n")
    Path("lab-1.0.dist-info/entry_points.txt").write_text(
        "[bciloop.filters]\nown = lab_filters:Own\n"
    )
    monkeypatch.syspath_prepend(tmp_path)

    assert find_plugin(Filter, "own").__name__ == "Own"
    with pytest.raises(InputError, match="--trust-plugins"):
        find_plugin(Filter, "own", trusted=False)


@pytest.mark.parametrize(
    ("code", "use", "message"),
    [
        (OWN, "bandpas", 'Did you mean "bandpass"'),
        (OWN, "absent.py:Own", "no plug-in file"),
        (OWN, "own.py:Onw", 'Did you mean "Own"'),
        ("class Own: pass", "own.py:Own", "is no filter"),
        (OWN.replace("process", "proces"), "own.py:Own", "lacks the method process"),
        ("\n\n1 / 0", "own.py:Own", r"ZeroDivisionError.*own.py, line 3"),
        ("def (", "own.py:Own", r"SyntaxError.*line 1"),
    ],
)
def test_a_plugin_that_cannot_load_is_explained(code, use, message):
    Path("own.py").write_text(code)
    with pytest.raises(InputError, match=message):
        find_plugin(Filter, use)


class Demeans(Filter):
    def process(self, block):
        return block.with_data(block.data - block.data.mean()) if block.count else block


class TakesLast(Filter):
    def configure(self, signal):
        return signal

    def process(self, block):
        return block.with_data(block.data + 0 * block.data[0, -1])


class Alters(Filter):
    def process(self, block):
        block.data *= 2
        return block


class Remembers(Filter):
    seen = 0

    def process(self, block):
        self.seen += block.count
        return block.with_data(block.data + np.arange(self.seen - block.count, self.seen))


class Narrows(Filter):
    def process(self, block):
        return block.with_data(block.data[:1])


class Forgets(Filter):
    gain = 1.0

    def fit(self, examples):
        self.offset_, self.gain = 0.0, examples.data.std()

    def process(self, block):
        return block.with_data(block.data * self.gain)


class Peeks(Task):
    def start(self):
        self.secret = "none"

    def present(self):
        self.secret = "left"
        yield Show(1)

    def process(self, block):
        self.decide(self.secret)


class Guesses(Peeks):
    def process(self, block):
        if block.count:
            self.decide("left" if block.data[0, 0] > 0 else "right")


@pytest.mark.parametrize(
    ("plugin", "rule"),
    [
        (Demeans, "any chunking"),
        (TakesLast, "empty block"),
        (Alters, "not alter its input"),
        (Remembers, "restart"),
        (Narrows, "it declared"),
        (Forgets, "survive saving"),
        (Peeks, "decisions must follow from"),
        (Guesses, "NaN must choose nothing"),
    ],
)
def test_the_checker_names_the_broken_rule(plugin, rule):
    with pytest.raises(AssertionError, match=rule):
        check_plugin(plugin)


def test_the_checker_draws_a_task():
    class Misdrawn(find_plugin(Task, str(ROOT / "examples" / "feedback_task.py"))):
        def draw(self, screen):
            screen.rectangle((0.5, 0.5))

    with pytest.raises(AttributeError, match="rectangle"):
        check_plugin(Misdrawn)
