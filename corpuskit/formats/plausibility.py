"""Checking a transcript against its sound: its times, and whether so much could be said in them."""

from collections.abc import Generator, Sequence

import regex

from corpuskit.errors import InputError
from corpuskit.formats.source import Notice, Remark, SourceUtterance

MAX_RECORDING_S = 24 * 3600
OVERHANG_S = 0.5  # by which times that were rounded may outlast the sound
# Above the quickest speech, even where each syllable is written as a word.
MAX_WORDS_PER_S, MAX_LETTERS_PER_S = 9, 30
_SPARE_S = 1.5  # so that no short phrase is doubted
_HOPELESS = 4  # times as long as the sound, and then `_HOPELESS_SPARE_S` more
_HOPELESS_SPARE_S = 20.0
_NOT_SAID = regex.compile(r"\[[^\[\]]*\]|<[^<>]*>|\{[^{}]*\}|[^\p{L}\p{M}\p{N}\s\[<{]+")
_WRONG_TEXT = "Check that it is this recording's transcript, and holds only what is said."


def check_length(duration_s: float, origin: str) -> None:
    """Raise InputError for a recording that is empty, or longer than the limit."""
    if duration_s <= 0:
        raise InputError(origin, "holds no sound", "Record it again, or leave it out.")
    if duration_s > MAX_RECORDING_S:
        cause = f"lasts {duration_s / 3600:.1f} hours, and the limit is {MAX_RECORDING_S // 3600}"
        raise InputError(origin, cause, "Cut it into parts, and add those.")


def refuse_excess(text: str, duration_s: float, source: str) -> None:
    """Raise InputError for a text that is several times too long to be said in `duration_s`."""
    if _least_time_s(text) > _HOPELESS * duration_s + _HOPELESS_SPARE_S:
        cause = f"has {_excess(text, duration_s)}, so the text was not taken"
        raise InputError(source, cause, _WRONG_TEXT)


def fitted_to_sound(
    utterances: Sequence[SourceUtterance], duration_s: float, origin: str
) -> Generator[Notice, None, tuple[SourceUtterance, ...]]:
    """The utterances with none running past the sound, and a remark if they hold too many words."""
    whole = " ".join(one.text for one in utterances)
    try:
        refuse_excess(whole, duration_s, f"the transcript of {origin}")
    except InputError as error:
        yield error
        return ()
    fitted = yield from _within(list(utterances), duration_s, origin)
    voices = len({one.speaker for one in fitted if one.end_s is not None}) or 1  # may speak at once
    crowded = [
        (one, length_s)
        for one in fitted
        if _least_time_s(one.text) > (length_s := (one.end_s or duration_s) - (one.start_s or 0.0)) + _SPARE_S
    ]
    if _least_time_s(whole) > voices * duration_s + _SPARE_S:
        yield Remark(origin, f"its transcript has {_excess(whole, duration_s)}. {_WRONG_TEXT}")
    elif crowded:
        one, length_s = crowded[0]
        more = f", and so have {len(crowded) - 1:,} more" if crowded[1:] else ""
        message = f"the utterance at {one.start_s or 0:g} s has {_excess(one.text, length_s)}{more}"
        yield Remark(origin, f"{message}. Check the times and the text.")
    return tuple(fitted)


def _within(
    utterances: list[SourceUtterance], duration_s: float, origin: str
) -> Generator[Notice, None, list[SourceUtterance]]:
    """Clip utterances to the sound.

    A last line that starts after the end joins the one before. Several such are another recording's.
    """
    inside = [one for one in utterances if (one.start_s or 0.0) < duration_s]
    late = [one for one in utterances if (one.start_s or 0.0) >= duration_s and one.text]
    lasts = f"lasts {duration_s:.2f} s"
    if len(late) == 1 and inside and (late[0].start_s or 0.0) < duration_s + _HOPELESS_SPARE_S:
        inside[-1] = inside[-1].followed_by(late[0])
        message = f"{lasts}, but an utterance starts at {late[0].start_s:g} s"
        yield Remark(origin, f"{message}. Its words were added to the one before: check that they are said.")
    elif late:
        more = f", and {len(late) - 1:,} more after it" if late[1:] else ""
        cause = f"{lasts}, but has an utterance from {late[0].start_s:g} s{more}"
        yield InputError(origin, cause, "Mend the times, and add it again.")
    elif over := [one for one in inside if (one.end_s or 0.0) > duration_s + OVERHANG_S]:
        message = f"{lasts}, but has an utterance from {over[0].start_s or 0:g} to {over[0].end_s:g} s"
        yield Remark(origin, f"{message}. It keeps its words, and ends with the sound.")
    return [one._replace(end_s=duration_s) if (one.end_s or 0.0) > duration_s else one for one in inside]


def _least_time_s(text: str) -> float:
    words = _NOT_SAID.sub("", text).split()
    return max(len(words) / MAX_WORDS_PER_S, sum(map(len, words)) / MAX_LETTERS_PER_S)


def _excess(text: str, length_s: float) -> str:
    return f"{len(text.split()):,} words for {length_s:,.1f} s of sound, more than could be spoken"
