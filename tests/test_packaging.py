"""The package as a user installs it, outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from kit import QUICK, ROOT, as_set, bciloop

SHIPPED = (
    "modules",
    "source",
    "signal_processing",
    "application",
    "operator",
    "chains",
    "examples",
)
PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def copy_of_the_project():
    for folder in SHIPPED:
        shutil.copytree(
            ROOT / folder, Path("project", folder), ignore=shutil.ignore_patterns("__pycache__")
        )
    for file in ("pyproject.toml", "README.md", "LICENSE", "launcher.toml"):
        shutil.copy(ROOT / file, "project")
    return Path("project").absolute()


def assert_runs_from(folder):
    """A bare environment, so that the checkout's editable install is not found."""
    libraries = [path for path in sys.path if path.endswith("site-packages")]
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", "clean"], check=True)
    python = str(Path("clean", "Scripts" if os.name == "nt" else "bin", "python").absolute())
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), *libraries])}

    def output(*arguments):
        return subprocess.run(
            [python, *arguments], env=environment, check=True, stdout=subprocess.PIPE
        ).stdout

    assert str(folder) in output("-c", "import bciloop.modules as m; print(m.__file__)").decode()
    script = folder / "bin" / "bciloop"
    result = json.loads(
        output(script, "run", "--fast", "--headless", "--json", "--seed", "1", *as_set(QUICK))
    )
    assert result["runs"][-1]["results"]["text"] == "AB"


def test_the_wheel_holds_every_file_and_runs():
    project = copy_of_the_project()
    files = [path for folder in SHIPPED for path in (project / folder).rglob("*") if path.is_file()]
    expected = {f"bciloop/{path.relative_to(project).as_posix()}" for path in files}
    subprocess.run([*PIP, "wheel", *OFFLINE, project], check=True)
    (wheel,) = Path().glob("bciloop-*.whl")

    with zipfile.ZipFile(wheel) as archive:
        assert {n for n in archive.namelist() if ".dist-info/" not in n} == expected | {
            "bciloop/launcher.toml"
        }
    subprocess.run([*PIP, "install", *OFFLINE, "--target", "installed", wheel], check=True)
    assert_runs_from(Path("installed").absolute())


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_it_installs_from_a_git_url():
    project = copy_of_the_project()
    for command in (
        "init -q",
        "add .",
        "-c user.name=test -c user.email=test@example.org commit -qm all",
    ):
        subprocess.run(["git", *command.split()], cwd=project, check=True)
    subprocess.run(
        [*PIP, "install", *OFFLINE, "--target", "installed", f"git+{project.as_uri()}"], check=True
    )
    assert_runs_from(Path("installed").absolute())


def test_help_imports_no_scientific_library():
    imports = bciloop("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    names = {line.rpartition("|")[2].strip().partition(".")[0] for line in imports.splitlines()}
    assert "typer" in names
    assert not names & {
        "numpy",
        "scipy",
        "sklearn",
        "mne",
        "pygame",
        "matplotlib",
        "zmq",
        "aiohttp",
    }
