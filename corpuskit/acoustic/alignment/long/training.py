"""Getting short utterances to train on out of long ones, when there is no model yet to cut them with.

Only at its two ends is it known which text goes with which audio. A flat start on those gives a weak model,
which finds more of the text, which gives a better model.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.ndimage import uniform_filter1d

from corpuskit.acoustic.alignment.long.aligner import LONG_S, cut_speech, levelled
from corpuskit.acoustic.alignment.spectral_change import change_hints
from corpuskit.acoustic.features.normalisation import is_loud
from corpuskit.acoustic.features.pipeline import FeaturePipeline
from corpuskit.acoustic.hmm.gmm import Gmms
from corpuskit.acoustic.hmm.graph import NO_WORD, GraphSettings, build_graph
from corpuskit.acoustic.hmm.inventory import with_broad_noise
from corpuskit.acoustic.hmm.training import Example, Stage, examples_of, train
from corpuskit.acoustic.model import SILENCE, STATES, AcousticModel
from corpuskit.acoustic.speech import Speech, sample
from corpuskit.errors import InputError
from corpuskit.parallel import Workers
from corpuskit.text import phone_classes as classes

ENOUGH_SHORT_S = 120.0  # of short utterances, to train a model that can cut the long ones
END_LENGTHS_S = (45.0, 25.0, 90.0)  # tried in turn
FIRST_ROUNDS_S = 300.0
MIN_FOUND = 0.7  # of the audio or else of the text; a model that has learned nonsense finds less
_MOST_ENDS = 6
# No annealing: with vague evidence, text and audio drift apart over so long a stretch.
_ON_ENDS = Stage(8, soft=True, scales=(0.15, 0.15), variance_smoothing=1e4)
# Where each class lies among the loud frames, from the weakest to the strongest of their surroundings.
_STRENGTHS = {
    classes.VOWEL: (0.55, 1.0),
    classes.GLIDE: (0.4, 0.8),
    classes.LIQUID: (0.3, 0.7),
    classes.NASAL: (0.25, 0.65),
    classes.FRICATIVE: (0.0, 0.4),
    classes.STOP: (0.0, 0.3),
}
_RATE_SPREAD = 0.1  # how far the tempo at one end may be from that of the whole


def guided(
    speech: Sequence[Speech], model: AcousticModel, settings: GraphSettings = GraphSettings()
) -> list[Example]:
    """Examples whose boundaries are drawn to where the spectrum changes."""
    return [example._replace(guide=change_hints) for example in examples_of(speech, model, settings)]


def is_long(speech: Speech, pipeline: FeaturePipeline) -> bool:
    return speech.frames * pipeline.step_s > LONG_S


def in_pieces(model: AcousticModel, speech: Sequence[Speech], workers: Workers = Workers()) -> list[Speech]:
    """The short utterances, and the parts of the long ones in which the model finds their words."""
    cut = workers.map(partial(cut_speech, model), [one for one in speech if is_long(one, model.pipeline)])
    return [one for one in speech if not is_long(one, model.pipeline)] + [
        piece for pieces in cut for piece in pieces
    ]


def bootstrapped_pieces(
    flat: AcousticModel,
    speech: Sequence[Speech],
    schedule: Sequence[Stage],
    workers: Workers = Workers(),
    guide: AcousticModel | None = None,
) -> list[Speech]:
    """Cut long utterances with a model that `schedule` trains for the purpose, from `flat`.

    A `guide`, such as a starter model, is tried for the first cuts before the utterances' ends are.
    """
    short = [one for one in speech if not is_long(one, flat.pipeline)]
    long = [one for one in speech if is_long(one, flat.pipeline)]
    if not long:
        return short

    def trained(pieces: Sequence[Speech]) -> AcousticModel:
        return with_broad_noise(train(flat, guided(pieces, flat), schedule, workers))

    step_s = flat.pipeline.step_s
    if sum(one.frames for one in short) * step_s >= ENOUGH_SHORT_S:
        return in_pieces(trained(short), speech, workers)
    some = sample(long, FIRST_ROUNDS_S / step_s)[:_MOST_ENDS]
    heads = [_head(one, round(max(FIRST_ROUNDS_S / len(some), 120) / step_s)) for one in some]

    def first_models() -> Iterator[AcousticModel]:
        if guide:
            yield guide
        start = _seeded(flat, some, heads)
        for length_s in END_LENGTHS_S:
            ends = [end for one in some for end in _ends(one, flat, round(length_s / step_s))]
            yield with_broad_noise(train(start, [*guided(short, flat), *ends], [_ON_ENDS], workers))

    for model in first_models():
        share = 0.0
        while share < 0.85:
            found, before = in_pieces(model, heads, workers), share
            share = _loud_frames(found) / max(_loud_frames(heads), 1)
            if share < before + 0.05:
                break
            model = trained([*short, *found])
        pieces = in_pieces(model, long, workers) if share > 0.2 else []
        if any(size(pieces) > MIN_FOUND * size(long) for size in (_loud_frames, _words)):
            return [*short, *pieces]
    raise InputError(
        long[0].name,
        "is too long to train an aligner on from nothing: its transcript could not be matched to its audio",
        "Check that they belong together, and begin and end together. Or mark two minutes of its "
        "sentences in a TextGrid beside it, or add as much of short recordings with their transcripts.",
    )


def _head(speech: Speech, frames: int) -> Speech:
    return Speech.of(speech.name, speech.speaker, speech.words, speech.load()[:frames].copy())


def _words(speech: Sequence[Speech]) -> int:
    return sum(len(one.words) for one in speech)


def _loud_frames(speech: Sequence[Speech]) -> int:
    return sum(int(is_loud(one.load()).sum()) for one in speech)


def _phone_counts(speech: Speech) -> np.ndarray:
    return np.array([max(len(word.pronunciations[0].phones), 1) for word in speech.words])


def _seeded(flat: AcousticModel, speech: Sequence[Speech], heads: Sequence[Speech]) -> AcousticModel:
    """Give phones what first keeps text and audio in step: the tempo, and the strength of their class."""
    states = STATES * sum(_phone_counts(one).sum() for one in speech)
    loops = np.full_like(flat.loops, np.clip(1 - states / max(1.15 * _loud_frames(speech), 1), 0.05, 0.95))
    loops[SILENCE] = flat.loops[SILENCE]
    features = np.vstack([one.load() for one in heads])
    loud, energy = is_loud(features), features[:, 0]
    strength = energy - uniform_filter1d(energy, round(0.4 / flat.pipeline.step_s))
    ranked, means = flat.pipeline.apply(features)[loud][np.argsort(strength[loud])], flat.gmms.means.copy()
    for index, phone in enumerate(flat.phones):
        low, high = _STRENGTHS.get(classes.phone_class(phone), (0, 0))
        if len(own := ranked[round(low * len(ranked)) : round(high * len(ranked))]):
            means[flat.pdfs(0, index, 0)] = own.mean(axis=0)
    return replace(flat, loops=loops, gmms=Gmms.single(means, flat.gmms.variances))


def _ends(speech: Speech, model: AcousticModel, frames: int) -> list[Example]:
    """The first and the last `frames`, each with a graph whose other end is only known roughly."""
    features = levelled(speech.load(), model.pipeline.step_s)
    if speech.frames <= 2 * frames:
        whole = Speech.of(speech.name, speech.speaker, speech.words, features)
        return [Example(whole, build_graph(speech.words, model.phone_ids), change_hints)]
    loud, counts, ends = is_loud(features), _phone_counts(speech), []
    for order in (1, -1):
        expected = max(counts.sum() * loud[::order][:frames].sum() / max(loud.sum(), 1), 1.0)
        taken = int(np.searchsorted(np.cumsum(counts[::order]), (1 + 4 * _RATE_SPREAD) * expected)) + 1
        words = speech.words[::order][:taken][::order]
        graph = build_graph(words, model.phone_ids)
        counted = (graph.word != NO_WORD) & (graph.variant == 0)
        phones = np.repeat(np.cumsum(counted[::order])[::order], STATES)
        weights = (-0.5 * ((phones / expected - 1) / _RATE_SPREAD) ** 2).astype(np.float32)
        graph = replace(graph, final=weights) if order == 1 else replace(graph, initial=weights)
        part = Speech.of(speech.name, speech.speaker, words, features[::order][:frames][::order].copy())
        ends.append(Example(part, replace(graph, min_frames=1), change_hints))
    return ends
