"""Changing which phones a monophone model knows."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from corpuskit.acoustic.boundaries import PREFIX
from corpuskit.acoustic.gmm import Gmms
from corpuskit.acoustic.graph import phone_id
from corpuskit.acoustic.model import NOISE, STATES, AcousticModel


def with_phones(
    model: AcousticModel, phones: Iterable[str], stand_ins: Mapping[str, str] | None = None
) -> AcousticModel:
    """Give each phone that the model lacks states of its own, copied from its stand-in or a similar phone."""
    new = sorted(set(phones) - set(model.phones))
    if not new:
        return model
    sources = [phone_id((stand_ins or {}).get(phone, phone), model.phone_ids) for phone in new]
    gmms = model.gmms
    for source in sources:
        copy = model.gmms.select(model.pdfs(0, source, 0))
        gmms += copy.merged() if source == NOISE else copy
    added = np.arange(len(model.gmms), len(gmms), dtype=model.tying.dtype).reshape(1, -1, 1, 1, STATES)
    rows, extras = [*range(len(model.phones)), *sources], dict(model.extras)
    if (traits := PREFIX + "traits") in extras:
        extras[traits] = extras[traits][rows]
    tying = np.concatenate([model.tying, added], axis=1)
    return replace(
        model, phones=(*model.phones, *new), tying=tying, gmms=gmms, loops=model.loops[rows], extras=extras
    )


def with_broad_noise(model: AcousticModel) -> AcousticModel:
    """Make spoken noise a mixture of all phones: it then fits any word, and none as well as its own phones."""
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
