"""From speech to words, in one pass with a head on the encoder, or in two where the model adapts to speakers.

There, a quick first pass guesses some of a speaker's words. The words that it is sure of give the speaker's
fMLLR transform, and the second pass searches the transformed features with the adapted mixtures.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from corpuskit.acoustic.features.extraction import raw_features
from corpuskit.acoustic.features.normalisation import is_loud, varies, without_dropouts
from corpuskit.acoustic.hmm.graph import NO_WORD, build_graph
from corpuskit.acoustic.hmm.search import best_path
from corpuskit.acoustic.model import INSIDE, NOISE, SILENCE, STATES, AcousticModel
from corpuskit.acoustic.recognition.decoder import Decoder, DecoderSettings, best_words
from corpuskit.acoustic.recognition.detection import holds_speech
from corpuskit.acoustic.recognition.lattice import Lattice
from corpuskit.acoustic.recognition.speakers import speaker_stats, speaker_transform
from corpuskit.acoustic.recognition.transforms import fmllr_prior
from corpuskit.acoustic.recognition.vocabulary import Vocabulary
from corpuskit.acoustic.speech import Speech, sample
from corpuskit.annotation import Interval, frames_to_seconds
from corpuskit.audio.signal import Audio
from corpuskit.parallel import Workers
from corpuskit.text.words import Word

ADAPTATION_FRAMES = 12_000  # of a speaker, for the first pass
NETWORK_WEIGHT, MIXTURE_WEIGHT = 0.8, 0.4
_PAUSE_S, _EDGE_S = 0.35, 0.06
_PAUSE_LEAD = 20.0
_ESTIMATES = 3  # of a transform, each choosing the frames' Gaussians by the one before


class _Evidence(NamedTuple):
    """The pdf that each frame is thought to be of, and how far to trust that."""

    speech: Speech
    pdfs: np.ndarray
    weights: np.ndarray


class Recognizer:
    """A recogniser of HMMs. It is immutable, so threads may share it."""

    def __init__(
        self, model: AcousticModel, vocabulary: Vocabulary, settings: DecoderSettings = DecoderSettings()
    ) -> None:
        self.model, self.settings = model, settings
        self.decoder = Decoder(model, vocabulary, settings.unknown_share)
        self._prior = fmllr_prior(model.for_adapted.gmms)

    def recognize(self, speech: Sequence[Speech], workers: Workers = Workers(1)) -> Iterator[list[Interval]]:
        """The words of each utterance, timed from its start. Those of one speaker are adapted to together."""
        return workers.map(partial(_words, self), self._with_transforms(speech, workers))

    def words(self, audio: Audio) -> list[Interval]:
        """Recognise a signal in one pass, as only a hybrid can."""
        frames = self.raw_features(audio)
        if not varies(frames, self.model.pipeline.mfcc):
            return []
        words = _words(self, (Speech.of("", "", (), frames), None))
        return words if words and holds_speech(audio, sum(len(word.label) for word in words)) else []

    def lattices(self, speech: Sequence[Speech], workers: Workers = Workers(1)) -> Iterator[Lattice]:
        return workers.map(partial(_lattice, self), self._with_transforms(speech, workers))

    def warm_up(self) -> None:
        """Load or compile the kernels, so that the first utterance is as quick as the others."""
        noise = Audio(np.random.default_rng(0).normal(0, 0.1, 16000).astype(np.float32), 16000)
        frames = self.raw_features(noise)
        list(
            self.recognize(
                [Speech.of("", "", (), frames if self.model.head else frames - frames.mean(axis=0))]
            )
        )

    def raw_features(self, audio: Audio) -> np.ndarray:
        """Cepstra, yet to be normalised; and after them the columns that a head hears as they are."""
        pipeline, head = self.model.pipeline, self.model.head
        cepstra = without_dropouts(raw_features(audio, pipeline.mfcc, pipeline.encoding), pipeline.mfcc)
        if head is None:
            return cepstra
        return np.hstack([cepstra, head.encoding.columns(audio, len(cepstra), pipeline.step_s)])

    def scores(self, cepstra: np.ndarray, transform: np.ndarray | None = None) -> np.ndarray:
        """Log-likelihoods of frames by pdfs, give or take a constant for each frame.

        Inside a long quiet stretch nothing beats silence. Mixtures that were trained on clean or trimmed
        recordings would otherwise hear words in the background of others. A head tells that by itself, and
        so keeps a quiet voice beside a loud one; its pauses are only made quicker to search.
        """
        model, step_s = self.model, self.model.pipeline.step_s
        silence = model.pdfs(SILENCE, SILENCE, SILENCE, INSIDE)
        if model.head:
            scores = model.head.network.scores(cepstra[:, model.pipeline.columns :])
            pauses = _in_pause(scores[:, silence].max(axis=1) < scores.max(axis=1) - 1, step_s)
            scores[np.ix_(pauses, silence)] += _PAUSE_LEAD
            return scores
        frames = model.pipeline.apply(cepstra, transform)
        scores = (model if transform is None else model.for_adapted).gmms.log_likelihoods(frames)
        if model.network:
            scores *= np.float32(MIXTURE_WEIGHT)
            scores += np.float32(NETWORK_WEIGHT) * model.network.scores(frames)
        pauses = _in_pause(is_loud(cepstra), step_s)
        scores[np.ix_(pauses, silence)] = scores[pauses].max(axis=1, keepdims=True)
        return scores

    def _with_transforms(
        self, speech: Sequence[Speech], workers: Workers
    ) -> list[tuple[Speech, np.ndarray | None]]:
        speakers: dict[str, list[Speech]] = {}
        for one in speech if self.model.adapted else ():
            speakers.setdefault(one.speaker, []).append(one)
        heard = [one for own in speakers.values() for one in sample(own, ADAPTATION_FRAMES)]
        evidence: dict[str, list[_Evidence]] = {}
        for found in workers.map(partial(_first_pass, self), heard):
            if found is not None:
                evidence.setdefault(found.speech.speaker, []).append(found)
        transforms = dict(
            zip(evidence, workers.map(partial(_transform, self), evidence.values()), strict=True)
        )
        return [(one, transforms.get(one.speaker)) for one in speech]


def _words(recognizer: Recognizer, task: tuple[Speech, np.ndarray | None]) -> list[Interval]:
    seconds = partial(frames_to_seconds, step_s=recognizer.model.pipeline.step_s)
    has_head = recognizer.model.head is not None
    path = best_words(_lattice(recognizer, task), recognizer.settings)
    return [
        Interval(
            seconds(word.parts[0].start),
            seconds(word.parts[-1].end),
            word.text,
            word.confidence(by_sound=has_head),
        )
        for word in recognizer.decoder.hypotheses(path)
    ]


def _lattice(recognizer: Recognizer, task: tuple[Speech, np.ndarray | None]) -> Lattice:
    speech, transform = task
    return recognizer.decoder.lattice(recognizer.scores(speech.load(), transform), recognizer.settings)


def _in_pause(sounding: np.ndarray, step_s: float) -> np.ndarray:
    """The frames of quiet stretches that are longer than any stop closure, less their edges."""
    loud = maximum_filter1d(sounding, 2 * round(_PAUSE_S / 2 / step_s) + 1)
    return np.flatnonzero(~minimum_filter1d(loud, 2 * round((_PAUSE_S / 2 - _EDGE_S) / step_s) + 1))


def _first_pass(recognizer: Recognizer, speech: Speech) -> _Evidence | None:
    model, decoder, settings = recognizer.model, recognizer.decoder, recognizer.settings
    quick = replace(
        settings,
        beam=0.85 * settings.beam,
        word_beam=0.7 * settings.word_beam,
        max_active=max(10, settings.max_active // 4),
    )
    cepstra = speech.load()
    path = best_words(decoder.lattice(recognizer.scores(cepstra), quick), quick)
    entries = (decoder.words[found.word] for found in path if found.word != NO_WORD)
    words = [Word(entry, (entry,), decoder.lexicon[entry], "lexicon") for entry in entries]
    graph = build_graph(words, model.phone_ids, context=model.has_context)
    if not words or (aligned := best_path(model, graph, model.pipeline.apply(cepstra))) is None:
        return None
    confidences = np.array([found.confidence for found in path if found.word != NO_WORD], np.float32)
    units = aligned.states // STATES
    return _Evidence(speech, aligned.pdfs, (graph.phone[units] > NOISE) * confidences[graph.word[units]])


def _transform(recognizer: Recognizer, evidence: list[_Evidence]) -> np.ndarray | None:
    model = recognizer.model.for_adapted
    frames = np.vstack([model.pipeline.apply(one.speech.load()) for one in evidence])
    pdfs, weights = (
        np.concatenate([one.pdfs for one in evidence]),
        np.concatenate([one.weights for one in evidence]),
    )
    transform = None
    for _ in range(_ESTIMATES):
        transform = speaker_transform(
            [speaker_stats(model.gmms, frames, pdfs, weights, transform)], recognizer._prior
        )
    return transform
