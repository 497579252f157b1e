"""Finding roughly where each word of a long, imperfect transcript is spoken.

A window of the audio is aligned with the text that comes next, and kept as far as its last anchor: a run of
words that explains its frames far better than "any speech" does. Where a window has no anchor, its end is
sought in all the text, as in the recursive method of Moreno, Joerg, Van Thong and Glickman (1998).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from corpuskit import progress
from corpuskit.acoustic.alignment.long import kernel
from corpuskit.acoustic.alignment.long.kernel import FIRST_STATE, GAP, IMPOSSIBLE, PAUSE
from corpuskit.acoustic.features.normalisation import is_loud
from corpuskit.acoustic.hmm.graph import word_units
from corpuskit.acoustic.hmm.llr import llrs, spread
from corpuskit.acoustic.model import SILENCE, STATES, AcousticModel
from corpuskit.text.words import Word

UNSPOKEN = -1
_FAR_WORDS = 20


@dataclass(frozen=True)
class RouteSettings:
    """Costs and gains are sums of relative LLR over 10 ms frames (see `fit`)."""

    window_s: float = 45.0
    kept_s: float = 30.0
    probe_s: float = 12.0
    first_llr: float = 0.12  # expected of the right words, until it has been measured
    strange_llr: float = 0.3  # of the right words in a voice unlike those that the model knows
    chance_llr: float = 0.26  # wrong words come near this where they may pick their speech
    pause_cost: float = 0.3
    edge_cost: float = 3.0  # of entering or leaving a gap in a pause; twice that in speech
    skip_cost: float = 0.12  # of each state
    haste_cost: float = 0.1  # of a phone that lasts two frames
    anchor_gain: float = 20.0
    jump_gain: float = 80.0


class Route(NamedTuple):
    """Each word's first frame and the one after its last, or `UNSPOKEN`; and for each frame, whether it is
    sound that no word accounts for."""

    starts: np.ndarray
    ends: np.ndarray
    stray: np.ndarray


class _Window(NamedTuple):
    """Scores for the pdfs, followed by those for a gap and for a pause."""

    scores: np.ndarray
    sounding: np.ndarray

    @classmethod
    def of(cls, scores: np.ndarray, pause: np.ndarray, llr: float) -> "_Window":
        """A gap scores between the right words, which have `llr`, and wrong ones."""
        any_speech = np.float32(-0.2 - 0.7 * llr)
        sounding = uniform_filter1d(pause, 5) < any_speech
        return cls(np.column_stack([scores, np.maximum(pause, any_speech), pause]), sounding)


class _Run(NamedTuple):
    """Consecutive words with no gap between them, in frames of their window."""

    words: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    gain: float
    frames: int
    llr: float  # summed over the frames
    after_gap: bool


def find_route(
    model: AcousticModel,
    words: Sequence[Word],
    features: np.ndarray,
    settings: RouteSettings = RouteSettings(),
) -> Route:
    """Find roughly where each word is spoken.

    Where sentences repeat, skipping ahead may suit a window and leave later audio without its text. So after
    a far skip the search is made again, with skips dearer, and the route that finds more is taken.
    """
    route = _Search(model, words, features, settings).route()
    spoken = np.flatnonzero(route.starts != UNSPOKEN)
    farthest = np.diff(spoken, prepend=-1).max(initial=0)
    if farthest < _FAR_WORDS or route.stray.sum() * model.pipeline.step_s < 0.15 * farthest:
        return route
    wary = _Search(model, words, features, replace(settings, skip_cost=4 * settings.skip_cost)).route()
    return max(route, wary, key=lambda one: (one.ends - one.starts).sum())


class _Search:
    def __init__(
        self, model: AcousticModel, words: Sequence[Word], features: np.ndarray, settings: RouteSettings
    ) -> None:
        self.model, self.features, self.settings = model, features, settings
        self.columns, self.blocks = _chain(model, words)
        self.loud = is_loud(features)
        self.starts, self.ends = np.full((2, len(words)), UNSPOKEN)
        self.after_gap, self.sounding = np.zeros(len(words), bool), np.zeros(len(features), bool)
        self.llr = settings.first_llr
        self.size, self.kept, self.probe = (
            round(seconds / model.pipeline.step_s)
            for seconds in (settings.window_s, settings.kept_s, settings.probe_s)
        )

    def route(self) -> Route:
        frame, word, lost = 0, 0, False
        duration_s, shown = len(self.features) * self.model.pipeline.step_s, 0
        with progress.sound_task("Searching", duration_s, len(self.features)) as advance:
            while frame < len(self.features):
                advance(frame - shown)
                shown, is_last = frame, frame + self.size >= len(self.features)
                window, runs = self._match(frame, word, is_last, lost)
                self.sounding[frame : frame + self.size] = window.sounding
                if not runs and (found := self._seek(window, word)) is not None:
                    runs = self._runs(window, found, is_last, lost=True, reach=2)
                    runs = runs if sum(run.gain for run in runs) >= self.settings.jump_gain else []
                if runs:
                    word, frame = self._keep(runs, frame, self.size if is_last else self.kept, lost)
                elif is_last:
                    break
                else:
                    frame += self.kept
                lost = not runs
        return Route(self.starts, self.ends, self._stray())

    def _match(self, frame: int, word: int, is_last: bool, lost: bool) -> tuple[_Window, list[_Run]]:
        """Align one window with the text that comes next.

        Where much is left over, ask whether it is the voice that fits badly, and not the words.
        """
        scored = self._score(frame)
        window = _Window.of(*scored, self.llr)
        runs = self._runs(window, word, is_last, lost)
        frames, llr = _totals(runs)
        if frames < 0.9 * window.sounding.sum() and self.llr < self.settings.strange_llr:
            lenient = _Window.of(*scored, self.settings.strange_llr)
            others = self._runs(lenient, word, is_last, lost)
            more_frames, more_llr = _totals(others) - (frames, llr)
            if (
                more_frames > 0.1 * window.sounding.sum()
                and more_llr < self.settings.chance_llr * more_frames
            ):
                window, runs = lenient, others
                frames, llr = _totals(runs)
        self.llr += (llr - frames * self.llr) / max(frames, self.kept)
        return window, runs

    def _score(self, frame: int) -> tuple[np.ndarray, np.ndarray]:
        """The relative scores of the pdfs, and of silence."""
        model, frames = self.model, slice(frame, frame + self.size)
        scores = -llrs(model.gmms.log_likelihoods(model.pipeline.apply(self.features[frames])))
        loud = self.loud[frames]
        scores = np.maximum(scores / np.float32(spread((scores[loud] if loud.any() else scores)[::4])), -1.5)
        return scores, scores[:, model.pdfs(SILENCE, SILENCE, SILENCE)].max(axis=1)

    def _advance(
        self, window: _Window, first: int, last: int, lost: bool, moves: np.ndarray | None = None
    ) -> np.ndarray:
        """The final scores of the states from word `first` up to the pause before word `last`."""
        settings, offset = self.settings, self.blocks[first]
        columns, blocks = (
            self.columns[offset : self.blocks[last] + FIRST_STATE],
            self.blocks[first : last + 1],
        )
        now = np.full(len(columns), IMPOSSIBLE, np.float32)
        now[GAP if lost else PAUSE] = 0
        if lost:  # the text may then go on anywhere, though sooner near by
            now[blocks - offset] = -10 * np.log1p((blocks - offset) / 100)
        edge_costs = (settings.edge_cost * (1 + window.sounding)).astype(np.float32)
        moves = np.empty((1, len(columns)), np.int8) if moves is None else moves
        costs = (edge_costs, settings.pause_cost, settings.skip_cost, settings.haste_cost)
        return kernel.advance(window.scores, columns, blocks - offset, *costs, now, moves)

    def _runs(self, window: _Window, first: int, is_last: bool, lost: bool, reach: int = 1) -> list[_Run]:
        """Align with as much text from word `first` as could possibly be said, or `reach` times that."""
        count, offset = len(window.scores), self.blocks[first]
        last = min(int(np.searchsorted(self.blocks, offset + reach * self.size)), len(self.blocks) - 1)
        blocks = self.blocks[first : last + 1] - offset
        moves = np.empty((count, blocks[-1] + FIRST_STATE), np.int8)
        final = self._advance(window, first, last, lost, moves)
        if is_last:  # text that is left over is skipped too
            final[blocks] -= self.settings.edge_cost
            final[np.setdiff1d(np.arange(blocks[-1] - 1), blocks)] = IMPOSSIBLE
        states = kernel.trace_back(moves, blocks, int(final.argmax()))
        owners = np.searchsorted(blocks, states, side="right") - 1
        places = states - blocks[owners]
        own = window.scores[np.arange(count), self.columns[offset + states]]
        said = np.flatnonzero(places >= FIRST_STATE)
        gaps_before = np.cumsum(places == GAP)[said]
        runs = []
        for frames in np.split(said, np.flatnonzero(np.diff(gaps_before)) + 1) if len(said) else ():
            words, firsts, lengths = np.unique(owners[frames], return_index=True, return_counts=True)
            gain = float((own[frames] - window.scores[frames, -2]).sum())
            after_gap = bool((places[: frames[0]] == GAP).any())
            starts = frames[firsts]
            llr = -float(own[frames].sum())
            runs.append(_Run(first + words, starts, starts + lengths, gain, len(frames), llr, after_gap))
        return self._anchored(runs, first, lost, is_last)

    def _anchored(self, runs: list[_Run], word: int, lost: bool, is_last: bool) -> list[_Run]:
        """The anchors, and weaker runs that go on from their neighbours' text: others are mere chance."""
        firsts = [*(run.words[0] for run in runs), len(self.starts) if is_last else UNSPOKEN]
        kept: list[_Run] = []
        anchored = 0
        for run, following in zip(runs, firsts[1:], strict=True):
            goes_on, leads_on = run.words[0] == word, run.words[-1] + 1 == following
            is_sure = run.gain >= self.settings.anchor_gain or (goes_on and not (run.after_gap or lost))
            is_sure &= run.llr < self.settings.chance_llr * run.frames
            if is_sure or goes_on or leads_on:
                kept.append(run)
                word = run.words[-1] + 1
                anchored = len(kept) if is_sure or (goes_on and word == len(self.starts)) else anchored
        return kept[:anchored]

    def _seek(self, window: _Window, word: int) -> int | None:
        """A word somewhat before the text that best matches the window's last sounds.

        Text that was mostly skipped is searched again, as what skipped it may have been a quotation.
        """
        frames = np.flatnonzero(window.sounding)[-self.probe :]
        skipped_since = np.cumsum(np.where(self.starts[:word] == UNSPOKEN, 1, -1)[::-1])
        first = word - int(np.argmax(np.append(0, skipped_since)))
        if len(frames) < self.probe // 4 or first == len(self.starts):
            return None
        probe = _Window(window.scores[frames], window.sounding[frames])
        state = self.blocks[first] + self._advance(probe, first, len(self.starts), True).argmax()
        return max(first, int(np.searchsorted(self.blocks, state - self.size)))

    def _keep(self, runs: list[_Run], frame: int, until: int, lost: bool) -> tuple[int, int]:
        """Record the words that end by frame `until` of the window; return the next word and frame."""
        anchors = [run for run in runs if run.gain >= self.settings.anchor_gain] or runs
        ends = np.concatenate([run.ends for run in anchors])
        until = runs[-1].ends[-1] if until == self.size else max(ends[0], ends[ends <= until].max(initial=0))
        self.starts[runs[0].words[0] :] = self.ends[runs[0].words[0] :] = UNSPOKEN
        for run in runs:
            if len(words := run.words[run.ends <= until]):
                self.starts[words] = frame + run.starts[: len(words)]
                self.ends[words] = frame + run.ends[: len(words)]
                self.after_gap[words] = (words == words[0]) & (run.after_gap or lost)
                word = int(words[-1]) + 1
        return word, int(self.ends[word - 1])

    def _stray(self) -> np.ndarray:
        stray, spoken = self.sounding.copy(), np.flatnonzero(self.starts != UNSPOKEN)
        reached = 0
        for word in spoken:
            stray[self.starts[word] if self.after_gap[word] else reached : self.ends[word]] = False
            reached = self.ends[word]
        return stray


def _totals(runs: list[_Run]) -> np.ndarray:
    return np.array([sum(run.frames for run in runs), sum(run.llr for run in runs)])


def _chain(model: AcousticModel, words: Sequence[Word]) -> tuple[np.ndarray, np.ndarray]:
    """Each state's column, by the words' likeliest pronunciations, and where each word's block begins."""
    units = [word_units(word, index, 0, model.phone_ids) for index, word in enumerate(words)]
    phones, positions = np.array([(u.phone, u.position) for own in units for u in own], int).reshape(-1, 2).T
    around = np.pad(phones, 1, constant_values=SILENCE)
    pdfs = model.pdfs(around[:-2], phones, around[2:], positions).ravel().astype(np.uint32)
    firsts = STATES * np.cumsum([0, *map(len, units)])
    between = np.tile([len(model.gmms), len(model.gmms) + 1], len(firsts))
    return np.insert(pdfs, np.repeat(firsts, 2), between), firsts + FIRST_STATE * np.arange(len(firsts))
