"""The two folders that the page may reach."""

from dataclasses import dataclass
from pathlib import Path

from bciloop.modules.errors import InputError
from bciloop.operator.launcher.files import PACKAGED, Launcher


@dataclass(frozen=True)
class Folders:
    """`config` is the user's launcher file, which need not exist yet. Both paths are absolute."""

    config: Path
    data: Path

    @property
    def home(self) -> Path:
        return self.config.parent

    def launcher(self) -> Launcher:
        return Launcher(self.config if self.config.is_file() else PACKAGED)

    def inside(self, name: str) -> Path:
        """A path from the launcher's folder, which must end in that or in the data folder."""
        for one in (name, *map(str.strip, name.split(","))):  # it may be read as a list
            path = _resolved(self.home, one)
            if not (path.is_relative_to(self.home) or path.is_relative_to(self.data)):
                raise InputError(f'"{one}" lies outside {self.home}. Use a file in that folder.')
        return _resolved(self.home, name)

    def stored(self, name: str) -> Path:
        """A file of the data folder, by its path from there."""
        path = _resolved(self.data, name)
        if not (path.is_relative_to(self.data) and path.is_file()):
            raise InputError(f'there is no file "{name}" in {self.data}.')
        return path

    def shown(self, path: str | Path) -> str:
        """What `stored` takes."""
        whole = Path(path).resolve()
        return (
            whole.relative_to(self.data) if whole.is_relative_to(self.data) else whole
        ).as_posix()


def _resolved(folder: Path, name: str) -> Path:
    try:
        return (folder / Path(name).expanduser()).resolve()
    except (ValueError, OSError, RuntimeError):
        raise InputError(f"{name!r} is no path.") from None
