"""A parameter that names a file. Its content goes into the run file, so a replay needs no copy."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from bciloop.modules import limits
from bciloop.modules.formats.text import decode_text


@dataclass(frozen=True)
class Attachment:
    """A file's name and bytes. In a launcher it is written as a path."""

    name: str
    content: bytes

    @property
    def text(self) -> str:
        return decode_text(self.content, self.name)

    def __str__(self) -> str:
        return self.name

    def plain(self) -> Any:
        """As a run file keeps it."""
        return {"name": self.name, "content": self.content}

    @classmethod
    def load(cls, value: object, folders: tuple[Path, ...]) -> Self:
        """Find a path in `folders`. Without folders, as for a recording's values, open nothing."""
        if isinstance(value, Attachment):
            return cls(value.name, value.content)
        if isinstance(value, dict) and isinstance(value.get("content"), bytes):
            return cls(str(value.get("name")), value["content"])
        if not isinstance(value, str | Path):
            raise ValueError("must be the path of a file")
        if not folders:
            raise ValueError("a recording may not name files to open")

        for folder in folders:
            path = folder / Path(value).expanduser()
            if path.is_file():
                if path.stat().st_size > limits.RECORD_BYTES // 4:
                    raise ValueError(f"the file is over {limits.RECORD_BYTES // 2**22} MiB")
                try:
                    return cls(path.name, path.read_bytes())
                except OSError as error:
                    raise ValueError(f"it cannot be read: {error.strerror}") from None
        raise ValueError(f"there is no such file in {folders[0].absolute()}")

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        return core_schema.with_info_plain_validator_function(
            lambda value, info: cls.load(value, info.context["folders"]),
            serialization=core_schema.plain_serializer_function_ser_schema(
                lambda file: file.plain()
            ),
        )
