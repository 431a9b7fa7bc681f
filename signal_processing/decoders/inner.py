"""A decoder that works inside another filter."""

from typing import Any

from bciloop.modules import Filter, InputError, Paradigm, ParameterError, Signal
from bciloop.modules.errors import suggest
from bciloop.modules.plugins.lookup import built_ins, find_plugin
from bciloop.modules.scores import class_scores
from bciloop.modules.signal import Array
from bciloop.signal_processing.decoders.decoder import Decoder


def inner_decoder(
    owner: Filter, use: str, settings: dict[str, Any], signal: Signal, classes: tuple[str, ...]
) -> Decoder:
    """A built-in decoder, from the owner's parameters `decoder` and `settings`."""
    try:  # never a user's file: the name may come from a stranger's recording
        kind = find_plugin(Filter, use, trusted=False)
    except InputError:
        kind = None
    if kind is None or not issubclass(kind, Decoder) or isinstance(owner, kind):
        known = [
            name
            for name, one in built_ins(Filter).items()
            if issubclass(one, Decoder) and not isinstance(owner, one)
        ]
        raise ParameterError("decoder", f'is "{use}", which it cannot use. {suggest(use, known)}')
    try:
        decoder = kind(**settings)
    except ParameterError as error:
        raise ParameterError("settings", f"do not suit {use}: {error}") from None
    decoder.name = owner.name
    decoder.connect(signal, Paradigm(classes))
    return decoder


def class_evidence(decoder: Decoder, trials: Array) -> Array:
    """(trials, classes), for two classes too."""
    return class_scores(decoder.evidence(trials).reshape(len(trials), -1).T).T
