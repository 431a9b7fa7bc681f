"""The docs' commands and examples work as they are written, and their links lead somewhere.

A page's `sh` and `python` blocks run in order in one empty folder.
`console` blocks need hardware, a user's files or minutes, and are not run.
"""

import re
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from kit import COMMAND, ROOT

from bciloop.modules import Source
from bciloop.operator import api
from bciloop.operator.cli.main import app
from bciloop.operator.launcher.files import PACKAGED, Launcher

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    return [(language, code) for language, code in found if language in languages]


def name(page):
    return page.name


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh", "python")], ids=name)
def test_commands_and_examples_run(page):
    for language, code in blocks(page, "sh", "python"):
        if language == "python":
            succeeds(sys.executable, "-c", code)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            if line.startswith("bciloop "):
                words = succeeds("bash", "-c", f"printf '%s\\0' {line}").split("\0")[1:-1]
                run_command(words, apart=page.name == "README.md")
            else:
                succeeds("bash", "-c", f'python() {{ "{sys.executable}" "$@"; }}; {line}')


def succeeds(*command):
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout


def run_command(words, apart):
    """Starting processes would take most of the time, so only the README's commands get theirs."""
    if apart:
        succeeds(*COMMAND, *words)
    else:
        together = ["--single-process"] * (words[0] in ("run", "replay"))
        assert not app([*words, *together], standalone_mode=False), words


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "toml")], ids=name)
def test_launcher_examples_pass_the_check(page):
    for _, text in blocks(page, "toml"):
        Path("launcher.toml").write_text(text, "utf-8")
        for name in tomllib.loads(text).get("chains", {}):
            source = Launcher().chain(name).source
            if source.use in ("lsl", "stack", "brainflow"):  # a check would look for the device
                assert source.create(Source)
            else:
                assert api.check(name)["runs"]


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_to_files_and_headings(page):
    text = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)
    for file, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert not [page.name for page in PAGES[2:] if f"(docs/{page.name})" not in readme]


def test_the_reference_and_the_gallery_are_up_to_date():
    reference, gallery = (
        runpy.run_path(str(ROOT / f"docs/make/{own}.py")) for own in ("reference", "gallery")
    )
    assert reference["page"]() == (ROOT / "docs/reference.md").read_text("utf-8")
    assert gallery["page"](Launcher(PACKAGED)) == (ROOT / "docs/gallery.md").read_text("utf-8")
