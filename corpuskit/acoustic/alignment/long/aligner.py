"""Aligning a long utterance whose transcript may lack sentences, or have some that were never said."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.sparse import csr_array

from corpuskit.acoustic.alignment.long.search import UNSPOKEN, Route, find_route
from corpuskit.acoustic.alignment.mismatch import stray_speech, wrongness
from corpuskit.acoustic.alignment.units import Alignment
from corpuskit.acoustic.features.normalisation import is_loud
from corpuskit.acoustic.hmm.graph import NO_WORD, Unit
from corpuskit.acoustic.hmm.llr import wrong_llr
from corpuskit.acoustic.model import NOISE, SILENCE, AcousticModel
from corpuskit.acoustic.speech import Speech
from corpuskit.text.words import Word

AlignWhole = Callable[[Sequence[Word], np.ndarray], Alignment | None]  # of words and their cepstra

STRAY = Unit(NOISE)  # sound that belongs to no word
LONG_S = 40.0  # a longer utterance is always cut into pieces
SENTENCES_S = 5.0  # a shorter one never is
WRONG_STRETCH_S, WRONG_PHONES = 1.0, 12
LEVEL_S = 6.0
_LEVEL_BLOCK = 8  # frames that share one mean
PIECE_S = 12.0
MARGIN_S = 0.4  # of a pause, kept with the speech beside it
MIN_STRAY_S = 0.3
FORCED_WORDS = 3  # so few that do not fit are more likely mispronounced than not said
SWALLOWED_PHONES = 8  # in quick speech, so few may leave too little sound for the search to find


class Piece(NamedTuple):
    """Some words, and the frames that hold them. A piece without words is stray sound."""

    words: slice
    frames: slice

    @property
    def has_words(self) -> bool:
        return self.words.stop > self.words.start


def align_imperfect(
    model: AcousticModel, align_whole: AlignWhole, words: Sequence[Word], features: np.ndarray
) -> Alignment | None:
    """Align an utterance of any length. Where it has several sentences, not all of them need agree."""
    step_s = model.pipeline.step_s
    if len(features) * step_s > LONG_S:
        return align_long(model, align_whole, words, features)
    whole = align_whole(words, features)
    if len(features) * step_s < SENTENCES_S or (whole and not _has_wrong_stretch(model, whole, features)):
        return whole
    parts = align_long(model, align_whole, words, features)
    if parts is None or whole is None:
        return parts or whole
    found = {unit.word for unit in parts.units} - {NO_WORD}
    in_words = np.repeat([u.word != NO_WORD for u in parts.units], np.diff(np.round(parts.edges).astype(int)))
    agrees = len(found) == len(words) and STRAY not in parts.units
    is_mostly_lost = 2 * len(found) < len(words) and in_words[is_loud(features)].mean() < 0.5
    return whole if agrees or is_mostly_lost else parts


def _has_wrong_stretch(model: AcousticModel, alignment: Alignment, features: np.ndarray) -> bool:
    """Poor sound fits badly all over, and is no reason to leave words out."""
    llr = alignment.llr[alignment.phones > NOISE] / alignment.spread
    if not len(llr):
        return False
    worst = uniform_filter1d(llr, WRONG_PHONES).max()
    if worst > max(1.3 * wrong_llr(model), 3 * np.median(llr)):
        return True
    strays = stray_speech(model, alignment, features).values()
    has_sentence = any((end - start) * model.pipeline.step_s > WRONG_STRETCH_S for start, end in strays)
    return has_sentence or wrongness(model, alignment, features).max() > 0.5


def align_long(
    model: AcousticModel, align_whole: AlignWhole, words: Sequence[Word], features: np.ndarray
) -> Alignment | None:
    """Words that were not found are missing from the alignment, and sound without words is a `STRAY` unit."""
    features = levelled(features, model.pipeline.step_s)
    parts, reached, found_any = [], 0, False
    for piece in find_pieces(model, words, features):
        part = align_whole(words[piece.words], features[piece.frames]) if piece.has_words else None
        found_any |= part is not None
        if piece.frames.start > reached:
            parts.append((0, _one(Unit(SILENCE), piece.frames.start - reached)))
        parts.append((piece.words.start, part or _one(STRAY, piece.frames.stop - piece.frames.start)))
        reached = piece.frames.stop
    if reached < len(features):
        parts.append((0, _one(Unit(SILENCE), len(features) - reached)))
    return Alignment.joined(parts) if found_any else None


def cut_speech(model: AcousticModel, speech: Speech) -> list[Speech]:
    """Short utterances to train on: the parts in which text and audio agree."""
    features = levelled(speech.load(), model.pipeline.step_s)
    return [
        Speech.of(speech.name, speech.speaker, speech.words[piece.words], features[piece.frames])
        for piece in find_pieces(model, speech.words, features)
        if piece.has_words
    ]


def as_aligned(features: np.ndarray, step_s: float) -> np.ndarray:
    """The features as the aligner scores them: with a sliding mean removed, if they are long."""
    return levelled(features, step_s) if len(features) * step_s > LONG_S else features


def levelled(features: np.ndarray, step_s: float) -> np.ndarray:
    """Subtract a sliding mean of the loud frames, since voices and microphones change in a long recording."""
    loud, starts = is_loud(features).astype(features.dtype), np.arange(0, len(features), _LEVEL_BLOCK)
    frames = np.arange(len(features))
    blocks = csr_array((loud / _LEVEL_BLOCK, frames, np.append(starts, len(features))))  # a row sums a block
    sums = np.column_stack([blocks @ features, blocks.sum(axis=1)])
    overall, prior = sums[:, :-1].sum(axis=0, dtype=float) / max(sums[:, -1].sum(), 1e-9), 0.02
    for _ in range(2):
        sums = uniform_filter1d(sums, round(LEVEL_S / step_s / _LEVEL_BLOCK), axis=0, mode="constant")
    means = ((sums[:, :-1] + prior * overall) / (sums[:, -1:] + prior)).astype(features.dtype)
    result = means[frames // _LEVEL_BLOCK]
    return np.subtract(features, result, out=result)


def find_pieces(model: AcousticModel, words: Sequence[Word], features: np.ndarray) -> list[Piece]:
    """Stretches that can be aligned one by one, and the stray sound between them, in order."""
    if not words or not len(features):
        return []
    return list(_Cutter(find_route(model, words, features), words, model.pipeline.step_s).pieces())


@dataclass(frozen=True)
class _Cutter:
    route: Route
    words: Sequence[Word]
    step_s: float

    def pieces(self) -> Iterator[Piece]:
        starts, ends, stray = self.route
        spoken = np.flatnonzero(starts != UNSPOKEN).tolist()
        first, opening = 0, 0
        for before, after in pairwise([-1, *spoken, len(self.words)]) if spoken else ():
            left = int(ends[before]) if before >= 0 else 0
            right = int(starts[after]) if after < len(self.words) else len(stray)
            sounds = left + np.flatnonzero(stray[left:right])
            if self._agree(self.words[before + 1 : after], len(sounds), right - left):
                continue
            closing = reopening = (left + right) // 2
            if len(sounds) * self.step_s >= MIN_STRAY_S:
                closing, reopening = (left + int(sounds[0])) // 2, (int(sounds[-1]) + 1 + right) // 2
            yield from self._cut(first, before + 1, opening, closing)
            if closing < reopening:
                yield Piece(slice(after, after), slice(int(sounds[0]), int(sounds[-1]) + 1))
            first, opening = after, reopening
        if spoken:
            yield from self._cut(first, len(self.words), opening, len(stray))

    def _agree(self, skipped: Sequence[Word], sounding: int, frames: int) -> bool:
        """Whether what lies between two words that were found can be left to the aligner."""
        if skipped and all(word.is_note for word in skipped):
            return True
        if not skipped:
            return sounding * self.step_s < MIN_STRAY_S
        phones = sum(max(len(word.pronunciations[0].phones), len(word.typed) // 2, 1) for word in skipped)
        fits = phones <= SWALLOWED_PHONES or 0.04 <= sounding * self.step_s / phones <= 0.25
        return fits and len(skipped) <= FORCED_WORDS and frames * self.step_s < PIECE_S

    def _cut(self, first: int, last: int, opening: int, closing: int) -> Iterator[Piece]:
        """Words `first` up to `last`, cut at long pauses, and at the longest ones until pieces are short."""
        starts, ends, _ = self.route
        margin, longest = round(MARGIN_S / self.step_s), PIECE_S / self.step_s
        found = starts != UNSPOKEN
        waiting = [(first, last, opening, closing)] if last > first else []
        while waiting:
            first, last, opening, closing = waiting.pop()
            opening = max(opening, int(starts[first]) - margin) if found[first] else opening
            closing = min(closing, int(ends[last - 1]) + margin) if found[last - 1] else closing
            joins = first + 1 + np.flatnonzero(found[first + 1 : last] & found[first : last - 1])
            pauses = starts[joins] - ends[joins - 1]
            if not len(joins) or (closing - opening <= longest and pauses.max() < 2 * margin):
                yield Piece(slice(first, last), slice(opening, closing))
                continue
            off_centre = np.abs((starts[joins] - opening) / (closing - opening) - 0.5)
            join = int(joins[np.argmax(pauses - off_centre)])
            middle = int(ends[join - 1] + starts[join]) // 2
            waiting += [(join, last, middle, closing), (first, join, opening, middle)]


def _one(unit: Unit, frames: int) -> Alignment:
    return Alignment([unit], np.array([0.0, frames]), np.ones(2), np.zeros(1))
