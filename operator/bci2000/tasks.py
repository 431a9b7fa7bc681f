"""From BCI2000's three applications to tasks."""

import math
from typing import Any

from bciloop.modules import InputError
from bciloop.operator.bci2000.montage import Entry
from bciloop.operator.bci2000.settings import Settings, in_seconds, quantity

_COPY_MODE = 2
_SHORTEST_CUE = 1.5  # seconds; a briefer stimulus is there for the response that it evokes
_MOST_ACCUMULATED = 15  # sequences, where BCI2000 would go on for ever
_MOVEMENTS = {
    "left hand": "left",
    "right hand": "right",
    "both hands": "hands",
    "both feet": "feet",
}


def cursor_task(settings: Settings) -> Entry:
    travel = settings.seconds("FeedbackDuration", "3s")
    if travel <= 0:
        raise InputError("FeedbackDuration must be above 0.")
    pauses = {
        "pause": settings.seconds("ITIDuration", "1s"),
        "cue": settings.seconds("PreFeedbackDuration", "2s"),
        "result": settings.seconds("PostFeedbackDuration", "1s"),
    }
    trials = settings.whole("NumberOfTrials", 0)
    if not trials:
        length = settings.seconds("MinRunLength", "120s")
        trials = math.ceil(length / (travel + sum(pauses.values())))
        settings.remark("MinRunLength", f"a run has a number of trials instead: {trials}")
    return {
        "use": "cursor",
        "layout": "free",
        "targets": _targets(settings),
        "sequence": [round(code) for code in settings.numbers("TargetSequence")],
        "any_target": bool(settings.whole("TestAllTargets", 0)),
        "home": (settings.numbers("CursorPos") or [50, 50])[:2],
        "size": settings.quantity("CursorWidth", "10"),
        "speed": 50 / travel,
        "duration": in_seconds(settings.seconds("MaxFeedbackDuration", "3s")),
        "trials": trials,
        **{name: in_seconds(seconds) for name, seconds in pauses.items()},
    }


def speller_task(settings: Settings, board: str) -> Entry:
    copying = settings.whole("InterpretMode", 0) == _COPY_MODE
    if settings.text("DestinationAddress"):
        settings.remark("DestinationAddress", "nothing is sent until you add a udp output")
    task = _flashing(settings, board, "row-column", 15)
    return task | {"copy": settings.text("TextToSpell") if copying else ""}


def cues_imagery(settings: Settings) -> bool:
    """Whether StimulusPresentation shows instructions, rather than stimuli to choose from."""
    lasting = settings.seconds("StimulusDuration", "40ms") >= _SHORTEST_CUE
    return lasting and not settings.whole("InterpretMode", 0)


def imagery_task(settings: Settings) -> Entry:
    captions, sequence = _captions(settings), _sequence(settings)
    classes = [_MOVEMENTS.get(captions[code].lower(), captions[code]) for code in sorted(sequence)]
    least, most = (settings.seconds(f"ISI{edge}Duration", "80ms") for edge in ("Min", "Max"))
    settings.remark("Stimuli", "their captions became the classes of the task imagery")
    return {
        "use": "imagery",
        "classes": classes if len(classes) > 1 else [*classes, "rest"],
        "trials": sum(sequence.values()) * settings.whole("NumberOfSequences", 3),
        "pause": in_seconds(least),
        "jitter": in_seconds(max(most - least, 0)),
        "ready": 0,
        "cue": 0,
        "duration": in_seconds(settings.seconds("StimulusDuration", "40ms")),
        "result": 0,
    }


def stimulus_task(settings: Settings, board: str) -> tuple[Entry, dict[str, Any]]:
    """The task and its board, on which the captions flash one by one."""
    captions = _captions(settings)
    shown = [captions[code] for code in sorted(_sequence(settings))]
    width = math.ceil(math.sqrt(len(shown)))
    cells = [{"name": caption, "type": f"{caption} "} for caption in shown]
    rows = [cells[first : first + width] for first in range(0, len(cells), width or 1)]
    settings.remark(
        "Stimuli",
        "the captions flash side by side on a board, without their pictures, sounds or times",
    )
    attended = [captions.get(round(code), "") for code in settings.numbers("ToBeCopied")]
    copying = settings.whole("InterpretMode", 0) == _COPY_MODE
    task = _flashing(settings, board, "single", 3) | {"intent": _named(shown[:1])}
    return task | {"copy": _named(attended) if copying else ""}, {"pages": {"stimuli": rows}}


def _named(captions: list[str]) -> str:
    return "".join(f"<{caption}>" for caption in captions if caption)


def _flashing(settings: Settings, board: str, pattern: str, sequences: int) -> Entry:
    least, most = (_whole_blocks(settings, f"ISI{edge}Duration", "80ms") for edge in ("Min", "Max"))
    if least != most:
        settings.remark("ISIMaxDuration", "the gap is fixed, at the mean of its limits")
    pause = settings.seconds("PreSequenceDuration", "2s")
    pause += settings.seconds("PostSequenceDuration", "2s")
    repetitions, confidence = settings.whole("NumberOfSequences", sequences), 1.0
    if (evidence := settings.quantity("MinimumEvidence", "0")) > 0:
        confidence = 1 / (1 + math.exp(-evidence))
        repetitions *= _MOST_ACCUMULATED if settings.whole("AccumulateEvidence", 0) else 1
        settings.remark(
            "MinimumEvidence",
            f"it became a confidence, and after {repetitions} rounds the best cell is taken anyway",
        )
    return {
        "use": "speller",
        "board": board,
        "flashing": pattern,
        "repetitions": repetitions,
        "flash": in_seconds(_whole_blocks(settings, "StimulusDuration", "40ms")),
        "gap": in_seconds((least + most) / 2),
        "pause": in_seconds(max(pause, settings.block)),
        # BCI2000's scores are no calibrated evidence, so the highest sum wins, as it does there.
        "confidence": confidence,
        "idle": 0,
    }


def _whole_blocks(settings: Settings, name: str, default: str) -> float:
    blocks = math.floor(settings.seconds(name, default) / settings.block + 1e-6)
    return max(blocks, 1) * settings.block


def _targets(settings: Settings) -> int | list[list[float]]:
    count = settings.whole("NumberTargets", 2)
    rows = [[quantity("Targets", text) for text in row] for row in settings.rows("Targets", 6)]
    if len({row[2] for row in rows[:count]}) > 1:
        settings.remark("Targets", "the workspace is flat, so their depth is left out")
    return [[x, y, width, height] for x, y, _, width, height, *_ in rows[:count]] or count


def _captions(settings: Settings) -> dict[int, str]:
    """By stimulus code. One that is empty, or there twice, gets its code."""
    rows = settings.rows("Stimuli" if "Stimuli" in settings else "Matrix", 1)
    texts = rows[0] if rows else []
    return {
        code: text if text and texts.count(text) == 1 else f"{text} {code}".strip()
        for code, text in enumerate(texts, 1)
    }


def _sequence(settings: Settings) -> dict[int, int]:
    """How often each stimulus comes in one sequence."""
    codes, numbers = _captions(settings), [round(n) for n in settings.numbers("Sequence")]
    kind = settings.whole("SequenceType", 0)
    if kind == 1:
        counts = dict(zip(codes, numbers, strict=False))
    else:
        counts = {code: 1 if kind else numbers.count(code) for code in codes}
    counts = {code: count for code, count in counts.items() if count > 0}
    if not kind or len(set(counts.values())) > 1:
        settings.remark("Sequence", "the stimuli come shuffled, and equally often")
    return counts
