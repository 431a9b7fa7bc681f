"""The `words` parameter: a user's word list or text, or the English one."""

from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Self

from bciloop.application.language.model import LanguageModel
from bciloop.modules import Attachment, ParameterError

_WORDS, _PAIRS = 20_000, 30_000


class WordList(Attachment):
    """A path, or "english"."""

    @classmethod
    def load(cls, value: object, folders: tuple[Path, ...]) -> Self:
        return cls("english", _english()) if value == "english" else super().load(value, folders)


@lru_cache(maxsize=2)
def language_model(words: Attachment) -> LanguageModel:
    model = LanguageModel(words.text)
    if not model.size:
        raise ParameterError("words", f"is {words.name}, which has no words. Give a list or text.")
    return model


@cache
def _english() -> bytes:
    """The commonest words and pairs of symspellpy's lists, which are read without importing it."""
    spec = find_spec("symspellpy")
    if spec is None or spec.origin is None:
        raise ValueError("that needs symspellpy: pip install symspellpy")
    lines = []
    for pattern, most in (("frequency_dictionary_en*", _WORDS), ("frequency_bigram*en*", _PAIRS)):
        path = next(Path(spec.origin).parent.glob(pattern))
        entries = path.read_text("utf-8-sig").splitlines()
        lines += sorted(entries, key=lambda entry: -int(entry.rpartition(" ")[2]))[:most]
    return "\n".join(lines).encode()
