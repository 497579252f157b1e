"""Changing which phones a monophone model knows."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import add

import numpy as np

from corpuskit.acoustic.hmm.gmm import Gmms
from corpuskit.acoustic.hmm.graph import phone_id
from corpuskit.acoustic.model import NOISE, STATES, AcousticModel
from corpuskit.text.phone_features import distances

_BORROWED_FROM = 3  # phones at most, for each state of a new phone
_SOFTNESS = 0.25  # one that is so much farther than the nearest lends a third as much


def with_phones(
    model: AcousticModel, phones: Iterable[str], phone_mapping: Mapping[str, str] | None = None
) -> AcousticModel:
    """Give each phone that the model lacks states of its own, borrowed from the phones most like it.

    `phone_mapping` says what phones sound like, in IPA or in the model's symbols. It holds for a symbol that
    the model has, too: ARPAbet's y is not the IPA's.
    """
    sounds = {phone: (phone_mapping or {}).get(phone, phone) for phone in sorted(set(phones))}
    new = {phone: sound for phone, sound in sounds.items() if phone not in model.phone_ids or sound != phone}
    if not new:
        return model
    shares = _lenders(list(new.values()), model)
    kept = [phone for phone in model.phones if phone not in new]
    old = in_order(model, kept)
    gmms = reduce(add, (_pooled(model, own[state], state) for own in shares for state in range(STATES)))
    added = len(model.gmms) + np.arange(len(gmms), dtype=model.tying.dtype).reshape(1, -1, 1, 1, STATES)
    if old.boundaries and model.boundaries:
        traits = np.vstack([old.boundaries.traits, shares.mean(axis=1) @ model.boundaries.traits])
        old = replace(old, boundaries=replace(old.boundaries, traits=traits.astype(np.float32)))
    return replace(
        old,
        phones=(*kept, *new),
        tying=np.concatenate([old.tying, added], axis=1),
        gmms=model.gmms + gmms,
        loops=np.vstack([old.loops, np.einsum("nsp,ps->ns", shares, model.loops)]),
    )


def sources_of(phones: Iterable[str], model: AcousticModel, phone_mapping: Mapping[str, str]) -> list[int]:
    """The model's nearest phone to each; NOISE where it has nothing like it."""
    sounds = [phone_mapping.get(phone, phone) for phone in phones]
    distinct = list(set(sounds))
    nearest = dict(zip(distinct, _lenders(distinct, model).sum(axis=1).argmax(axis=1).tolist(), strict=True))
    return [nearest[sound] for sound in sounds]


def _lenders(sounds: Sequence[str], model: AcousticModel) -> np.ndarray:
    """Sounds by states by the model's phones: the share that each lends. A diphthong's ends differ."""
    shares = np.zeros((len(sounds), STATES, len(model.phones)))
    for own, sound, apart in zip(shares, sounds, distances(sounds, model.phones[NOISE + 1 :]), strict=True):
        if sound in model.phone_ids or not np.isfinite(apart).any():
            own[:, phone_id(sound, model.phone_ids)] = 1
            continue
        for state, row in enumerate((apart + 0.3 * apart.mean(axis=1, keepdims=True)).T):
            near = np.argsort(row, kind="stable")[:_BORROWED_FROM]
            weights = np.exp((row[near[0]] - row[near]) / _SOFTNESS)
            weights[weights < 0.1] = 0
            own[state, NOISE + 1 + near] = weights / weights.sum()
    return shares


def _pooled(model: AcousticModel, shares: np.ndarray, state: int) -> Gmms:
    """One mixture from that state of the phones that have `shares`."""
    lenders = np.flatnonzero(shares)
    parts = model.gmms.select(model.pdfs(0, lenders, 0)[:, state])
    weights = parts.weights * shares[lenders][parts.owners]
    pooled = Gmms(parts.means, parts.variances, weights, np.array([0, len(weights)]))
    return pooled.merged() if shares[NOISE] else pooled


def in_order(model: AcousticModel, phones: Sequence[str]) -> AcousticModel:
    """The model with just these phones, in this order. One that it lacks shares a similar one's states."""
    return _with_rows(model, tuple(phones), [phone_id(phone, model.phone_ids) for phone in phones])


def _with_rows(model: AcousticModel, phones: tuple[str, ...], rows: list[int]) -> AcousticModel:
    if model.boundaries:
        model = replace(model, boundaries=replace(model.boundaries, traits=model.boundaries.traits[rows]))
    return replace(model, phones=phones, tying=model.tying[:, rows], loops=model.loops[rows])


def with_broad_noise(model: AcousticModel) -> AcousticModel:
    """Make spoken noise a mixture of all phones: it fits any word, but none as well as its own phones."""
    phones = np.arange(NOISE + 1, len(model.phones))
    if not len(phones):
        return model
    middles = model.gmms.select(model.pdfs(0, phones, 0)[:, 1]).merged()
    noise = Gmms(middles.means, middles.variances, middles.weights / len(phones), np.array([0, len(phones)]))
    tying, loops = model.tying.copy(), model.loops.copy()
    tying[:, NOISE], loops[NOISE] = len(model.gmms), 0.8
    used, renumbered = np.unique(tying, return_inverse=True)
    tying = renumbered.reshape(tying.shape).astype(np.int32)
    return replace(model, tying=tying, gmms=(model.gmms + noise).select(used), loops=loops)
