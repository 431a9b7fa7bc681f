"""Which folder may import which, and what the package lists."""

import ast
import tomllib

import pytest
from kit import ROOT

FOLDERS = ["modules", "source", "signal_processing", "application", "operator"]


def imported_folders(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.split(".")[1] for name in names if name.startswith("bciloop."))


@pytest.mark.parametrize("folder", FOLDERS[:-1])
def test_a_folder_imports_only_itself_and_modules(folder):
    files = list((ROOT / folder).rglob("*.py"))
    assert files
    for path in files:
        assert set(imported_folders(path)) <= {folder, "modules"}, path


def test_nothing_hides_pythons_operator_module():
    assert not (ROOT / "operator" / "__init__.py").exists()
    assert not list(ROOT.glob("*.py"))


def test_every_package_is_listed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = [path.parent for folder in FOLDERS for path in (ROOT / folder).rglob("__init__.py")]
    names = {".".join(("bciloop", *path.relative_to(ROOT).parts)) for path in found}
    assert set(listed) == names | {"bciloop", "bciloop.operator"}
