"""Timed lines as other tools write them: shown more than once, or with no length."""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise

from corpuskit.formats.source import SourceUtterance
from corpuskit.formats.transcripts.findings import Findings, quoted, some

Span = tuple[float | None, float | None]  # of a line that may have no times

_TOUCH_S = 0.25  # a display that stays blank for longer starts afresh
_FLASH_S = 0.06  # nothing is said in so short a cue
_SHARE = 0.25  # of a file's cues that must repeat in one way, for that to be its habit
_MIN_WORD_S, _MAX_WORD_S = 0.2, 1.0
_SCROLLS, _RESTYLED = "scrolls", "restyled"


def said_once(cues: Sequence[tuple[SourceUtterance, str]], findings: Findings) -> list[SourceUtterance]:
    """Turn scrolling or highlighted cues, each with its markup, into utterances that say each word once.

    A speaker may repeat a word too, so text counts as shown again only if the file makes a habit of it.
    """
    repeats = [(0, ""), *(_repeat(*pair) for pair in pairwise(cues))]
    counts = Counter(way for _, way in repeats if way)
    habits = {way for way, count in counts.items() if counts.total() > 1 and count >= _SHARE * len(cues)}
    if not habits:
        return [cue for cue, _ in cues]
    said: list[SourceUtterance] = []
    shown = []
    for (cue, _), (words, way) in zip(cues, repeats, strict=True):
        if not words or (way == _SCROLLS and way not in habits):
            said.append(cue)
            continue
        shown.append(" ".join(cue.text.split()[:words]))
        new = _without_first(cue, words)
        if new.text and words in accumulate(len(line.split()) for line in cue.text.split("\n")):
            said.append(new)
        else:  # the line stands, or has grown
            *before, (speaker, text) = said[-1].parts
            (_, more), *others = new.parts
            parts = [*before, (speaker, f"{text} {more}".strip()), *others]
            said[-1] = said[-1].saying(parts)._replace(end_s=max(cue.end_s or 0.0, said[-1].end_s or 0.0))
    findings.leave_out("lines that the next cue shows again", shown)
    return said


def _repeat(first: tuple[SourceUtterance, str], second: tuple[SourceUtterance, str]) -> tuple[int, str]:
    """How many of the second cue's words the first has shown, and what tells that they are not said again."""
    (old, old_markup), (new, new_markup) = first, second
    was, now = old.text.split(), new.text.split()
    touches = (new.start_s or 0.0) - (old.end_s or 0.0) < _TOUCH_S
    whole_lines = set(accumulate(len(line.split()) for line in reversed(old.text.split("\n"))))
    for count in range(min(len(was), len(now)), 0, -1):
        if was[-count:] != now[:count] or not (count in whole_lines or 2 * count > max(len(was), 3)):
            continue
        if not touches and not (count in whole_lines and "\n" in new.text and count < len(now)):
            break
        if was != now or (new.end_s or 0.0) - (new.start_s or 0.0) < _FLASH_S:
            return count, _SCROLLS
        return count, _RESTYLED if old_markup != new_markup else ""
    return 0, ""


def _without_first(cue: SourceUtterance, words: int) -> SourceUtterance:
    parts = []
    for speaker, text in cue.parts:
        if rest := text.split(None, max(words, 0))[max(words, 0) :]:
            parts.append((speaker, rest[0]))
        words -= len(text.split())
    return cue.saying(parts)


def with_lengths(utterances: Sequence[SourceUtterance], findings: Findings) -> tuple[SourceUtterance, ...]:
    """Give a line of no length the pause that follows it, or else join it to its neighbour."""
    kept: list[SourceUtterance] = []
    bad = []
    for one, after in pairwise([*utterances, None]):
        assert one
        if one.start_s is None or (one.end_s or 0.0) > one.start_s:
            kept.append(one)
        elif words := len(one.text.split()):
            bad.append(one)
            end_s = one.start_s + _MAX_WORD_S * (words + 1)
            next_s = end_s if after is None else after.start_s or 0.0
            if next_s - one.start_s >= _MIN_WORD_S * words:
                kept.append(one._replace(end_s=min(end_s, next_s)))
            elif kept and one.start_s - (kept[-1].end_s or 0.0) < _MAX_WORD_S:
                kept[-1] = kept[-1].followed_by(one._replace(end_s=next_s))
            else:
                start_s = max(0.0, one.start_s - _MIN_WORD_S * words)
                kept.append(one._replace(start_s=start_s, end_s=start_s + _MIN_WORD_S * words))
    if bad:
        places = some([f"{one.start_s:g} s" for one in bad], 3)
        findings.doubts.append(
            f"the times of the line at {places} are missing or have no length: "
            f"{quoted([one.text for one in bad])}. Its words were kept, in the time beside it."
        )
    return tuple(kept)


def in_order(lines: Sequence[SourceUtterance], findings: Findings) -> list[SourceUtterance]:
    """Lines that all have times, or else one untimed utterance of their turns.

    Where half have times, one that has none stands, with no length, where the one before it ends.
    """
    lines = [one for one in lines if one.text or one.end_s is not None]
    if 2 * (count := sum(one.start_s is not None for one in lines)) < len(lines):
        findings.doubts += [f"only {count:,} of its {len(lines):,} lines have times, so none is used."] * (
            count > 0
        )
        parts = [part for one in lines if one.text for part in one.parts]
        return [SourceUtterance("").saying(parts)] if parts else []
    timed: list[SourceUtterance] = []
    for one in lines:
        reached_s = (timed[-1].end_s or timed[-1].start_s) if timed else 0.0
        timed.append(one if one.start_s is not None else one._replace(start_s=reached_s, end_s=reached_s))
    return sorted(timed, key=lambda one: one.start_s or 0.0)
