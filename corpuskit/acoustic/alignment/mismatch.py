"""Telling a wrong transcript from poor sound.

Both fit badly. But the right phones in poor sound still fit far better than the same phones in another order,
and wrong ones do not.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.ndimage import find_objects, grey_opening, label, uniform_filter1d
from scipy.special import expit

from corpuskit.acoustic.alignment.labelled import SKIP
from corpuskit.acoustic.alignment.scoring import Scores
from corpuskit.acoustic.alignment.units import Alignment
from corpuskit.acoustic.features.conditions import conditions_of
from corpuskit.acoustic.features.normalisation import c0_per_decibel, is_loud
from corpuskit.acoustic.hmm.graph import NO_WORD, Unit, chain_graph
from corpuskit.acoustic.hmm.llr import wrong_llr
from corpuskit.acoustic.model import NOISE, SILENCE, AcousticModel
from corpuskit.text.phone_classes import VOWEL, phone_class

_SENTENCE_PHONES = 21  # over which the LLR of a wrong transcript is averaged
_SUSPECT = 0.05
_PICKED = 0.8  # of their usual LLR: wrong words fit better where they leave some of the speech to a pause
_SHUFFLES, _FEW_UNITS, _SHUFFLED_UNITS = 3, 28, 200
# Words are wrong if they have this share of the LLR of their shuffled phones. To cepstra alone, noise
# makes all phones alike; so the share rises as the range from the background to the peaks falls.
_RANGES_DB, _WRONG_SHARES = (20.0, 30.0, 38.0), (1.1, 0.88, 0.74)
# With the encoder, noise explains little LLR; so the share falls as the relative LLR rises.
_ENCODER_LLRS, _WRONG_SHARES_WITH_ENCODER = (0.32, 0.42), (0.6, 0.48)
_PHRASE_PHONES, _PHRASE_LLR, _PHRASE_SHARE = range(6, 2 * _SENTENCE_PHONES), 0.65, 0.72
# Speech in a pause lasts so long, is so far below the words at most, and has such LLR as silence.
_STRAY_S, _STRAY_BELOW_DB, _STRAY_ABOVE_DB, _STRAY_LLR = 0.13, 3.0, 15.0, 0.7
# Less is proof enough where the pauses hold more sound than the words do, and at least so much.
_OUTWEIGHING_BELOW_DB, _OUTWEIGHING_ABOVE_DB, _OUTWEIGHING_S = 10.0, 6.0, 0.4
_VOWEL_S = 0.05


def wrongness(model: AcousticModel, alignment: Alignment, features: np.ndarray) -> np.ndarray:
    """The probability `(units,)` that each unit is a phone among words that were not the ones said."""
    named = np.flatnonzero(alignment.phones > NOISE)
    wrong = np.zeros(len(alignment.units))
    if not len(named):
        return wrong
    llr, limit = alignment.llr[named] / alignment.spread, wrong_llr(model)
    if llr.mean() > _PICKED * limit and stray_speech(model, alignment, features):
        limit *= _PICKED
    if model.pipeline.encoding and _is_phrase_like_chance(model, alignment, features, llr):
        wrong[named] = 1
        return wrong
    wrong[named] = _badness(llr, limit)
    if wrong.max() < _SUSPECT:
        return wrong
    edges = np.round(alignment.edges).astype(int)
    for run in _runs(wrong[named] >= _SUSPECT):
        for own in np.array_split(named[run], 1 + len(named[run]) // _SHUFFLED_UNITS):
            first, last = own[0], own[-1] + 1
            first -= first > 0 and alignment.units[first - 1].word == NO_WORD
            last += last < len(wrong) and alignment.units[last].word == NO_WORD
            wrong[own] *= _like_chance(
                model,
                alignment.units[first:last],
                features[edges[first] : edges[last]],
                float(alignment.llr[own].mean() / alignment.spread),
            )
    return wrong


def _is_phrase_like_chance(
    model: AcousticModel, alignment: Alignment, features: np.ndarray, llr: np.ndarray
) -> bool:
    """Whether a phrase fits hardly better than its shuffled phones, which the encoder tells reliably.

    A few wrong words may pick the sounds that suit them, and so keep their `llr` `(phones,)` low.
    """
    is_suspect = len(llr) in _PHRASE_PHONES and llr.mean() > _PHRASE_LLR * wrong_llr(model)
    return is_suspect and _share_of_shuffled(model, alignment.units, features) > _PHRASE_SHARE


def _badness(llr: np.ndarray, limit: float) -> np.ndarray:
    """The probability `(phones,)` that the LLR around each phone is beyond the limit."""
    count = len(llr)
    if count < 2 * _SENTENCE_PHONES or (count < 8 * _SENTENCE_PHONES and llr.mean() > limit):
        allowance = 0.35 * max(count**-0.5 - _SENTENCE_PHONES**-0.5, 0)  # a mean of few phones says less
        around = np.full(count, llr.mean() - allowance)
    else:  # the opening takes away peaks that are too narrow for a phrase
        means = uniform_filter1d(llr, _SENTENCE_PHONES)
        around = grey_opening(means, _SENTENCE_PHONES // 2, mode="constant")
    return expit((around - limit) / 0.025)


def _like_chance(model: AcousticModel, units: Sequence[Unit], features: np.ndarray, llr: float) -> float:
    """The probability that the units fit little better than they do shuffled."""
    share = _share_of_shuffled(model, units, features)
    limit = float(np.interp(llr, _ENCODER_LLRS, _WRONG_SHARES_WITH_ENCODER))
    if model.pipeline.encoding is None:
        conditions = conditions_of(features, model.pipeline.mfcc)
        limit = float(np.interp(conditions.range_db if conditions else np.inf, _RANGES_DB, _WRONG_SHARES))
    # Of few phones, even wrong ones often beat their shuffles.
    limit *= min(len(units) / _FEW_UNITS, 1) ** 0.7
    return 1.0 if np.isnan(share) else float(expit((share - limit) / 0.02))


def _share_of_shuffled(model: AcousticModel, units: Sequence[Unit], features: np.ndarray) -> float:
    """The LLR of the units over that of their shuffles; NaN if they do not fit at all."""
    scored, loud = Scores.of(model, features, chain_graph(units)), np.flatnonzero(is_loud(features))

    def llr_of(order: Sequence[Unit]) -> float:
        chain = chain_graph(order, SKIP)
        states = scored.best_states(chain)
        return np.nan if states is None else float(scored.llrs(chain, states)[loud].sum())

    return llr_of(units) / max(float(np.mean([llr_of(order) for order in _shuffled(units)])), 1e-6)


def _shuffled(units: Sequence[Unit]) -> Iterator[list[Unit]]:
    """The pauses stay where they are."""
    random = np.random.default_rng(0)
    places = np.flatnonzero(np.array([unit.phone for unit in units]) != SILENCE)
    for _ in range(_SHUFFLES):
        order = np.arange(len(units))
        order[places] = random.permutation(places)
        yield [units[index] for index in order.tolist()]


def stray_speech(
    model: AcousticModel, alignment: Alignment, features: np.ndarray, *, to_trim: bool = False
) -> dict[int, tuple[float, float]]:
    """The units that hold speech which belongs to no word, with the frames where it begins and ends.

    `to_trim` asks for strong sounds of any kind and no weak ones, as suits a model that has yet to adapt.
    """
    units, edges, step_s = alignment.units, np.round(alignment.edges).astype(int), model.pipeline.step_s
    between = alignment.owners == NO_WORD
    found = {
        index: (alignment.edges[index], alignment.edges[index + 1])
        for index in np.flatnonzero((alignment.phones == NOISE) & between).tolist()
    }
    in_pause = np.repeat((alignment.phones == SILENCE) & between, np.diff(edges))
    if in_pause.all() or not in_pause.any():
        return found
    level = features[:, 0] / c0_per_decibel(model.pipeline.mfcc)
    below_words, above_floor = _quantile(level[~in_pause], 0.5) - level, level - _quantile(level, 0.1)
    strong = in_pause & (below_words < _OUTWEIGHING_BELOW_DB) & (above_floor > _OUTWEIGHING_ABOVE_DB)
    least_llr = wrong_llr(model)
    if to_trim or strong.sum() < max((~in_pause).sum(), _OUTWEIGHING_S / step_s):
        strong &= (below_words < _STRAY_BELOW_DB) & (above_floor > _STRAY_ABOVE_DB)
        least_llr = _STRAY_LLR
    for index in np.flatnonzero(
        np.diff(np.append(0, np.cumsum(strong))[edges]) * step_s >= _STRAY_S
    ).tolist():
        frames = np.flatnonzero(strong[edges[index] : edges[index + 1]])
        scored = Scores.of(model, features[edges[index] : edges[index + 1]], chain_graph([units[index]]))
        frames = frames[-scored.of_silence[frames].max(axis=1) > least_llr * alignment.spread]
        if len(frames) * step_s >= _STRAY_S and (to_trim or _has_vowel(scored, frames)):
            found[index] = (edges[index] + frames[0], edges[index] + frames[-1] + 1)
    return found


def _has_vowel(scores: Scores, frames: np.ndarray) -> bool:
    """Whether a vowel is the likeliest sound in enough of the frames. In a breath or a knock it is not."""
    model = scores.model
    vowels = [index for index, phone in enumerate(model.phones) if phone_class(phone) == VOWEL]
    if not vowels or model.has_context:  # symbols that tell nothing, or scores for silence alone
        return True
    is_vowel = np.isin(scores.scores[frames].argmax(axis=1), model.tying[:, vowels])
    return bool(is_vowel.sum() * model.pipeline.step_s >= _VOWEL_S)


def _quantile(values: np.ndarray, share: float) -> float:
    rank = int(share * len(values))
    return float(np.partition(values, rank)[rank])


def _runs(mask: np.ndarray) -> list[slice]:
    return [run for (run,) in find_objects(label(mask)[0])]
