"""Times that were stored as another program showed them, as format 0003 did, and moving them onto the sound.

That is a TextGrid drawn in Praat on an MP3 file, or an ELAN file made on a video whose sound starts late.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import pairwise
from math import inf
from pathlib import Path
from typing import NamedTuple

from corpuskit.annotation import Annotation, AnyTier, Point, PointTier, Tier
from corpuskit.annotation.compare import lacking
from corpuskit.annotation.names import split_name
from corpuskit.annotation.spans import Spans
from corpuskit.audio.decode import probe_audio
from corpuskit.errors import InputError
from corpuskit.formats.annotations import read_annotation
from corpuskit.formats.elan import read_elan
from corpuskit.formats.matching import is_file
from corpuskit.formats.timeline import SAME_S, VIDEO_SUFFIXES, Placed, Sound, from_player, from_praat
from corpuskit.store.exchanges import files_of
from corpuskit.store.shelf import KINDS, Shelf
from corpuskit.store.tiers import TierEntry, add_correction
from corpuskit.store.transcripts import Utterance, set_utterances, transcript_history

RETIMED = "moved onto the sound"  # the source of such a revision
Moves = dict[float, float]


class Shift(NamedTuple):
    """Where each stored time belongs. It is not `is_sure` where nothing tells what a tier was drawn on."""

    moves: Moves
    is_sure: bool = True

    @property
    def late_s(self) -> float:
        return max((old - new for old, new in self.moves.items()), key=abs)


@dataclass
class Shifted:
    """What a recording has on another timeline: corrected `tiers`, and the `utterances` of its source."""

    shelf: Shelf
    tiers: dict[TierEntry, Shift] = field(default_factory=dict)
    utterances: Shift | None = None

    @classmethod
    def of(cls, shelf: Shelf, *, only_sure: bool = False) -> "Shifted":
        finder = _Finder(shelf)
        tiers = {entry: shift for entry in shelf.corrections.values() if (shift := finder.of_tier(entry))}
        tiers = {entry: shift for entry, shift in tiers.items() if shift.is_sure or not only_sure}
        return cls(shelf, tiers, finder.of_utterances())

    @property
    def shifts(self) -> list[Shift]:
        return [*self.tiers.values(), *([self.utterances] if self.utterances else [])]

    def mend(self) -> None:
        """As new revisions. Boundaries that were since placed on our own audio stay. Hold the lock."""
        shelf, end_s = self.shelf, self.shelf.recording.duration_s
        moves = {old: new for shift in self.tiers.values() for old, new in shift.moves.items()}
        times = sorted({time for entry in self.tiers for time in _times(shelf.load(entry))})
        moves, renewed = _in_order(times, moves, end_s), dict[int | None, int]()
        for entry in sorted(self.tiers, key=lambda entry: not entry.name.endswith("words")):
            lineage, move = shelf.lineage(entry), partial(_near, moves, times)
            lineage = lineage._replace(
                basis_id=renewed.get(lineage.basis_id, lineage.basis_id),
                stale=lineage.stale and _moved_spans(lineage.stale, move),
                fitted=_moved_spans(lineage.fitted, move),
                pins=lineage.pins and tuple(map(move, lineage.pins)),
            )
            renewed[entry.id] = add_correction(
                shelf.corpus,
                shelf.recording.id,
                _moved(shelf.load(entry), moves, end_s),
                parent=entry,
                checked=entry.checked and _moved_spans(entry.checked, move),
                source=RETIMED,
                lineage=lineage,
            )
        if self.utterances:
            self._mend_utterances(self.utterances.moves)

    def _mend_utterances(self, moves: Moves) -> None:
        """The source's revision too, so that adding it again is no news."""
        store, number = self.shelf.corpus, self.shelf.recording.id
        history = transcript_history(store, number)
        given = next(old for old in reversed(history) if old.origin == "file")

        def moved(old: Utterance) -> Utterance:
            start_s, end_s = (moves.get(time, time) for time in (old.start_s, old.end_s))
            return replace(old, start_s=start_s, end_s=end_s) if start_s < end_s else old

        set_utterances(store, number, [*map(moved, given.utterances)], "file")
        if history[-1] != given:
            is_edited = any(old.origin != "timed" for old in history if old.revision > given.revision)
            own = [*map(moved, history[-1].utterances)]
            set_utterances(store, number, own, "corrected" if is_edited else "timed")


def is_on_export(shelf: Shelf, path: Path, end_s: float, *, before_id: float = inf) -> bool | None:
    """Whether a TextGrid with the length of an MP3 file in Praat was drawn on our sound; None if unknown.

    Format 0003 kept that length in a tier, and so passed it on to the recording's exports.
    """
    as_long = [e for e in shelf.entries if e.id < before_id and abs(e.end_s - end_s) < SAME_S]
    if not any(entry.exported for entry in as_long):
        return False
    stem = path.resolve().with_suffix("")
    if stem == Path(as_long[0].source or "_").resolve().with_suffix(""):
        return False
    if stem.is_relative_to((shelf.corpus.root / "textgrids").resolve()):
        return True
    on_mp3, on_ours = is_file(path.with_suffix(".mp3")), False
    with suppress(InputError):
        on_ours = abs(probe_audio(path.with_suffix(".wav")).duration_s - shelf.recording.duration_s) < SAME_S
    return None if on_mp3 == on_ours else on_ours


@dataclass
class _Finder:
    shelf: Shelf

    @cached_property
    def _sound(self) -> Sound:
        return Sound(self.shelf.recording.path, Path(self.shelf.recording.origin).name)

    def of_tier(self, entry: TierEntry) -> Shift | None:
        shelf, drawn = self.shelf, self._drawn(entry)
        if drawn is None:
            return None
        now, then = _times(shelf.load(entry)), _times(shelf.load(drawn))
        placed = {*lacking(shelf.pins(entry) if isinstance(shelf.load(entry), Tier) else now, then)}
        if 2 * len(lacking(now, then)) > len(now):  # it has been gone through again
            return None
        times, source = [time for time in now if time not in placed], Path(drawn.source or "")
        path, suffix = self._file(source), source.suffix.lower()
        if path and path.suffix.lower() == ".eaf":
            return self._as_in(path, then, times)
        if suffix == ".txt":
            return None
        is_misfit = suffix != ".eaf" and abs(drawn.end_s - shelf.recording.duration_s) >= SAME_S
        place = partial(from_praat, path=source, sound=self._sound)
        if is_misfit and (shift := self._shift(times, drawn.end_s, place)):
            on_export = is_on_export(shelf, path or source, drawn.end_s, before_id=drawn.id)
            return None if on_export else shift._replace(is_sure=on_export is not None)
        is_old = drawn.lineage.disputes is None and drawn.lineage.stale is None
        if path is None and suffix in (".eaf", *VIDEO_SUFFIXES) and is_old and _has_lineage(drawn):
            place = partial(from_player, path=source, media=(), sound=self._sound)
            if shift := self._shift(times, max(times, default=0.0), place):
                return shift._replace(is_sure=False)
        return None

    def of_utterances(self) -> Shift | None:
        recording = self.shelf.recording
        if not any(u.start_s for u in recording.utterances) or not (
            path := self._file(Path(recording.origin))
        ):
            return None
        history = transcript_history(self.shelf.corpus, recording.id)
        given = [old.utterances for old in history if old.origin == "file"][-1:]
        times = sorted({time for own in given for u in own for time in (u.start_s, u.end_s)})
        return self._as_in(path, [time for time in times if 0 < time < recording.duration_s], times)

    def _drawn(self, entry: TierEntry) -> TierEntry | None:
        """Of a tier from elsewhere, the last revision that came from the same file as the first."""
        chain = [entry]
        while parent := self.shelf.by_id.get(chain[-1].parent_id or 0):
            chain.append(parent)
        if chain[-1].role != "correction" or any(one.source == RETIMED for one in chain):
            return None
        return next(one for one in chain if one.source == chain[-1].source)

    def _file(self, source: Path) -> Path | None:
        """The annotation that was imported, or that lay beside the audio, if it is still there."""
        if source.suffix.lower() in (".eaf", ".textgrid"):
            known = files_of(self.shelf.corpus, self.shelf.recording.id)
            options = [source, *(path for path in known if path.name == source.name)]
        else:
            stems = (str(source).removesuffix(source.suffix), source)
            options = [Path(f"{stem}{suffix}") for suffix in (".TextGrid", ".eaf") for stem in stems]
        return next(filter(is_file, options), None)

    def _as_in(self, path: Path, stored: list[float], times: list[float]) -> Shift | None:
        """Where `times` belong, if most that were `stored` from the file are still as it has them."""
        with suppress(InputError):
            if path.suffix.lower() == ".eaf":
                document = read_elan(path, self._sound.name)
                raw = document.annotation
                place = partial(from_player, path=path, media=document.media_names, sound=self._sound)
            else:
                raw, place = read_annotation(path), partial(from_praat, path=path, sound=self._sound)
            theirs = sorted({time for tier in raw.tiers for time in _times(tier)})
            moved = sorted({time for tier in place(raw).annotation.tiers for time in _times(tier)})
            # Evenly spaced marks fit both ways, when the offset is one of their steps.
            if len(lacking(stored, theirs)) < min(len(stored) / 2, len(lacking(stored, moved))):
                return self._shift(times, raw.end, place)
        return None

    def _shift(self, times: list[float], end_s: float, place: Callable[[Annotation], Placed]) -> Shift | None:
        """The times go the way that a file goes today, as points. One with no sound goes to the edge."""
        points = PointTier("", tuple(Point(time, str(n)) for n, time in enumerate(times)), 0.0, end_s)
        [moved] = place(Annotation((points,), end_s)).annotation.tiers
        found = {times[int(point.label)]: point.start for point in moved.units}
        if all(abs(old - new) < SAME_S for old, new in found.items()):
            return None
        end_s = self.shelf.recording.duration_s
        return Shift({time: found.get(time, 0.0 if time < min(found) else end_s) for time in times})


def _has_lineage(entry: TierEntry) -> bool:
    """Whether it is of a kind whose lineage shows that it was stored before times were moved."""
    return split_name(entry.name)[1] in KINDS and not entry.is_points


def _times(tier: AnyTier) -> list[float]:
    return sorted({time for unit in tier.units for time in unit[:2]})


def _in_order(times: list[float], moves: Mapping[float, float], end_s: float) -> Moves:
    """A time that is moved gives way to one that stays, so that no unit between them is lost."""
    new = {time: moves.get(time, min(time, end_s)) for time in times}
    for before, after in pairwise(times):
        if after in moves:
            new[after] = min(max(new[after], new[before] + min(SAME_S, after - before)), end_s)
    for after, before in pairwise(reversed(times)):
        if before in moves:
            new[before] = max(min(new[before], new[after] - min(SAME_S, after - before)), 0.0)
    return new


def _near(moves: Moves, times: list[float], time: float) -> float:
    """Any time moves as the nearest boundary does."""
    at = bisect_left(times, time)
    nearest = min(times[max(at - 1, 0) : at + 1], key=lambda other: abs(other - time))
    return moves[nearest] + (time - nearest)


def _moved_spans(spans: Iterable[tuple[float, float]], move: Callable[[float], float]) -> Spans:
    return tuple((move(start), move(end)) for start, end in spans)


def _moved(tier: AnyTier, moves: Moves, end_s: float) -> AnyTier:
    if isinstance(tier, PointTier):
        return PointTier(tier.name, tuple(p._replace(time=moves[p.time]) for p in tier.points), 0.0, end_s)
    units = (unit._replace(start=moves[unit.start], end=moves[unit.end]) for unit in tier.units)
    return Tier.from_units(tier.name, units, end=end_s)
