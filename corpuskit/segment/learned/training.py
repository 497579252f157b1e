"""Fitting segmenters to corrections, and keeping only what does better on corrections that were held out."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from corpuskit import progress
from corpuskit.annotation import PHONES, SPEECH, SYLLABLES, WORDS, Tier
from corpuskit.errors import UsageError
from corpuskit.nn.convnet import ConvNet
from corpuskit.segment.learned import detector, encoded, silero
from corpuskit.segment.learned.examples import (
    Augmenter,
    Example,
    Frames,
    batches,
    encoded_batches,
    encoded_frames,
    speech_frames,
)
from corpuskit.segment.learned.features import STEP_S
from corpuskit.segment.learned.model import Learned
from corpuskit.segment.nesting import bridged
from corpuskit.segment.pipeline import Step, apply_step
from corpuskit.segment.registry import DEFAULT_METHODS, Method

TOLERANCES_S = {SPEECH: 0.05, WORDS: 0.05, SYLLABLES: 0.05, PHONES: 0.02}
Score = Callable[[list[tuple[Tier, Tier]], float], float]  # of true and found tiers, at a tolerance


@dataclass(frozen=True)
class LearningSettings:
    epochs: float = 15.0
    max_frames: int = 280_000  # trained on in all, unless that is less than `min_epochs`
    min_epochs: float = 4.5
    rate: float = 4e-3
    variety: float = 0.3  # of the voices and microphones that are made up from the examples
    speech_s: float = 120.0  # of audio to fit the edges of speech on
    tuning_s: float = 45.0  # of audio to try settings on
    min_boundaries: int = 6  # held out, without which there is nothing to go by


@dataclass(frozen=True)
class SegmenterScores:
    """A method's score on the `held_out` boundaries, before and after. `kept` says that the new is used."""

    tier: str
    method: str
    measure: str
    before: float
    after: float
    kept: bool
    held_out: int


class Learner:
    """Improves `learned` a tier at a time. It fits on `train` alone, and judges on `held_out` alone."""

    def __init__(
        self,
        train: Sequence[Example],
        held_out: Sequence[Example],
        learned: Learned,
        score: Score,
        settings: LearningSettings = LearningSettings(),
    ) -> None:
        self.learned = self._old = learned
        self.results: list[SegmenterScores] = []
        self._train, self._held_out, self._score, self._settings = train, held_out, score, settings
        self._random = np.random.default_rng(0)
        self._speech: dict[tuple[Example, ConvNet | None, Any], Tier] = {}

    def refit_defaults(self) -> None:
        """Fit speech first, since the rest is found inside it; then phones, to which the rest is drawn."""
        if self._can_learn(SPEECH):
            self._try(
                DEFAULT_METHODS[SPEECH], SPEECH, self.learned.with_network(SPEECH, self._speech_network())
            )
        if tiers := [tier for tier in (PHONES, SYLLABLES, WORDS) if self._can_learn(tier)]:
            network, over_encoder = self._unit_network(), self._encoded_network(tiers)
            for tier in tiers:
                second = over_encoder if tier in encoded.OUTPUTS else None
                self._try(DEFAULT_METHODS[tier], tier, self.learned.with_network(tier, network, second))

    def retune(self, name: str, tier: str) -> None:
        if self._can_learn(tier) and self.learned.method(name).tunable:
            self._try(name, tier, self.learned)

    def _can_learn(self, tier: str) -> bool:
        return bool(_having(self._train, tier)) and self._boundaries(tier) >= self._settings.min_boundaries

    def _boundaries(self, tier: str) -> int:
        return sum(len(self._truth(example, tier).edges) for example in _having(self._held_out, tier))

    def _try(self, name: str, tier: str, candidate: Learned) -> None:
        candidate = candidate.with_settings(name, tier, self._best_changes(candidate, name, tier))
        before, now, after = (
            self._scores(learned, name, tier, [{}], _having(self._held_out, tier))[0]
            for learned in (self._old, self.learned, candidate)
        )
        kept = after > max(before, now)
        measure = f"F1 at {1000 * TOLERANCES_S[tier]:.0f} ms"
        self.results.append(SegmenterScores(tier, name, measure, before, after, kept, self._boundaries(tier)))
        if kept:
            self.learned = candidate

    def _best_changes(self, learned: Learned, name: str, tier: str) -> dict[str, Any]:
        """Tune by coordinate ascent: one setting after another takes its best value. A tie leaves it."""
        method, changes = learned.method(name), dict(learned.changes.get(name, {}).get(tier, {}))
        examples = _first(_having(self._train, tier), self._settings.tuning_s)
        for key, values in progress.track(method.tunable.items(), f"Tuning {name} for {tier}"):
            if tier == SPEECH and key == "min_pause_s" and not any(SPEECH in e.tiers for e in examples):
                continue  # only a corrected speech tier says what counts as a pause
            trials = [changes, *_possible(method, tier, [changes | {key: value} for value in values])]
            changes = trials[int(np.argmax(self._scores(learned, name, tier, trials, examples)))]
        return changes

    def _scores(
        self, learned: Learned, name: str, tier: str, trials: list[dict[str, Any]], examples: list[Example]
    ) -> list[float]:
        method = learned.method(name)
        steps = [Step(tier, method, method.settings_for(tier, None, changes)) for changes in trials]
        pairs: list[list[tuple[Tier, Tier]]] = [[] for _ in steps]
        for example in examples:
            within = None if SPEECH in method.tiers else self._speech_in(example, learned)
            for found, step in zip(pairs, steps, strict=True):
                found.append((self._truth(example, tier), apply_step(step, example.audio, within)))
        return [self._score(found, TOLERANCES_S[tier]) for found in pairs]

    def _speech_in(self, example: Example, learned: Learned) -> Tier:
        method = learned.method(DEFAULT_METHODS[SPEECH])
        key = (example, learned.networks.get(SPEECH), method.defaults[SPEECH])
        if key not in self._speech:
            self._speech[key] = method.find(example.audio, method.defaults[SPEECH], None)
        return self._speech[key]

    @staticmethod
    def _truth(example: Example, tier: str) -> Tier:
        return example.tiers.get(tier) or bridged(example.finest, silero.SileroSettings().min_pause_s)

    def _speech_network(self) -> ConvNet:
        frames = [speech_frames(example) for example in _first(self._train, self._settings.speech_s)]

        def passes() -> Iterator[Frames]:
            while True:
                yield from batches(frames, self._random, crop=300, crops=3)

        steps = max(10, min(100, sum(len(features) for features, _ in frames) // 100))
        return silero.shipped_network().trained(passes(), steps, rate=self._settings.rate / 8)

    def _encoded_network(self, tiers: Sequence[str]) -> ConvNet | None:
        taught = set(tiers) & set(encoded.OUTPUTS)
        if not taught or not (encoder := encoded.usable_encoder()):
            return None
        examples = [example for example in self._train if not taught.isdisjoint(example.tiers)]
        frames = [encoded_frames(example, encoder) for example in progress.track(examples, "Encoding")]
        crop, crops = 64, 4
        steps = max(
            1,
            round(self._settings.min_epochs * sum(len(features) for features, _ in frames) / (crop * crops)),
        )
        passes = encoded_batches(frames, np.random.default_rng(0), crop=crop, crops=crops)
        return encoded.shipped_network().trained(passes, steps, rate=self._settings.rate / 8)

    def _unit_network(self) -> ConvNet:
        examples = [example for example in self._train if example.finest.name != SPEECH]
        sources = [Augmenter(example) for example in examples]
        settings, crop, crops = self._settings, 128, 4
        count = sum(example.audio.duration_s for example in examples) / STEP_S
        seen = max(settings.min_epochs * count, min(settings.epochs * count, settings.max_frames))
        steps = max(1, round(seen / (crop * crops)))

        def passes(advance: progress.Advance) -> Iterator[Frames]:
            while True:
                frames = [source.draw(self._random, settings.variety) for source in sources]
                for batch in batches(frames, self._random, crop=crop, crops=crops):
                    advance(1)
                    yield batch

        with progress.task("Learning boundaries", steps) as advance:
            return detector.shipped_network().trained(passes(advance), steps, rate=settings.rate)


def _having(examples: Sequence[Example], tier: str) -> list[Example]:
    """Select the examples that teach `tier`. Any corrected tier says where the speech is."""
    return [example for example in examples if tier == SPEECH or tier in example.tiers]


def _first(examples: Sequence[Example], seconds: float) -> list[Example]:
    reached = np.cumsum([example.audio.duration_s for example in examples])
    return list(examples[: int(np.searchsorted(reached, seconds)) + 1])


def _possible(method: Method[Any], tier: str, trials: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """Yield the trials that the method accepts: a value may clash with another setting."""
    for changes in trials:
        with contextlib.suppress(UsageError):
            method.settings_for(tier, None, changes)
            yield changes
