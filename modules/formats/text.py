"""The one place where bytes that people saved become text."""

import codecs
import logging
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from bciloop.modules.errors import InputError

_DETECTION_BYTES = 2**16
_WINDOWS_PAGE = "bciloop-cp1252"
_GARBLED = re.compile("[\xa1-\xff\u0152-\u0192\u2020\u2021\u2030\ufffd]{3,}")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(content: bytes) -> str:
    """By the byte-order mark, else UTF-16 by its zeros, else UTF-8, else Windows' Western page."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:200]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(content)
    wrong = text.count("\ufffd")
    # A file that was edited in two programs may hold a few Windows letters among UTF-8 ones.
    return "cp1252" if 2 * wrong > len(text) - len(text.encode("ascii", "ignore")) else "utf-8"


def decode_text(content: bytes, name: str) -> str:
    """The text, with plain line feeds, and each accented letter as one character."""
    encoding = detect_encoding(content)
    try:
        text = content.decode(encoding, _WINDOWS_PAGE if encoding == "utf-8" else "strict")
    except UnicodeDecodeError:
        raise InputError(f"{name} is not text in a known encoding. Save it as UTF-8.") from None
    if encoding == "cp1252" and (doubt := code_page_doubt(text)):
        logging.getLogger("bciloop").warning("%s: %s.", name, doubt)
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))


def code_page_doubt(text: str) -> str:
    """A warning if the text looks like another script read as Windows' Western page."""
    found = _GARBLED.search(text)
    cure = "so it may be in another code page than the Western one. Save it as UTF-8"
    return f'it has the text "{found[0][:20]}", {cure}' if found else ""


def decode_field(content: bytes) -> str:
    """A piece of text in a binary file, without its padding."""
    content = content.split(b"\0")[0]
    try:
        return content.decode("utf-8").strip()
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace").strip()


def read_text(path: Path, most: int) -> str:
    """The text of a file of at most `most` bytes."""
    try:
        with path.open("rb") as file:
            content = file.read(most + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    if len(content) > most:
        raise InputError(f"{path} is over the limit of {most // 2**20} MiB.")
    return decode_text(content, str(path))


def text_lines(path: Path, longest: int) -> Iterator[str]:
    """The lines of a file of any size. Only a last line that was cut off lacks its line feed."""
    with path.open("rb") as file:
        encoding = detect_encoding(file.read(_DETECTION_BYTES))
    # A character may be cut in half at the end, and Windows' page may only show further on.
    errors = _WINDOWS_PAGE if encoding.startswith("utf-8") else "replace"
    with path.open(encoding=encoding, errors=errors) as text:
        while line := text.readline(longest):
            if len(line) == longest:
                raise InputError(f"{path} has a line of over {longest} characters.")
            yield line if line.isascii() else unicodedata.normalize("NFC", line)


def _as_windows_page(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WINDOWS_PAGE, _as_windows_page)
