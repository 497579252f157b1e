"""Going on from a recogniser on the encoder, and checking on held-out lines that it has got no worse."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from corpuskit.acoustic.ctc.model import CtcModel
from corpuskit.acoustic.model import AcousticModel
from corpuskit.nn.encoder.model import Encoder
from corpuskit.store.corpus import Corpus
from corpuskit.text.language import load_language
from corpuskit.workflows.recognition.clips import Clip, Line, first_clips, seconds_of
from corpuskit.workflows.recognition.head import HeadTrainer, blank_head, knows_script
from corpuskit.workflows.recognition.hybrid import HybridTrainer, knows_phones
from corpuskit.workflows.recognition.models import read_recognizer
from corpuskit.workflows.recognition.provenance import TrainedOn
from corpuskit.workflows.recognition.ready import find_ready
from corpuskit.workflows.text.pronouncing import corpus_pronouncer

HELD_OUT = "held_out"  # in a model's info: the keys of the clips that it was judged on
_HELD_OUT_SHARE, _MOST_HELD_OUT_S = 0.1, 90.0

Model = CtcModel | AcousticModel
Trainer = HeadTrainer | HybridTrainer


def is_on_encoder(model: Model) -> bool:
    """Tell a head or a hybrid, which can be taught here, from a model on cepstra."""
    return isinstance(model, CtcModel) or model.head is not None


def starting_model(store: Corpus, encoder: Encoder, lines: Sequence[Line]) -> Model:
    """Choose the language's ready recogniser, if it has the lines' letters or phones; else a `blank_head`."""
    if ready := find_ready(load_language(store.language)):
        model = read_recognizer(ready.path)
        if isinstance(model, CtcModel):
            suits = knows_script(model, (line.text for _, line in lines))
        else:
            suits = is_on_encoder(model) and knows_phones(model, corpus_pronouncer(store), lines)
        if suits and model.encodings[-1].fingerprint == encoder.fingerprint:
            info = {key: value for key, value in model.info.items() if key != "credit"}
            return replace(model, info=info | {"language": ready.owner.code, "started_from": ready.name})
    return blank_head(store, encoder, lines)


def hold_out(
    held: list[Clip], new: list[Clip], start: Model, total_s: float
) -> tuple[list[Clip], list[Clip]]:
    """Move a few of the `new` clips to those that are `held` out, until these are enough to judge by.

    Clips that `start` was trained on are taken only if there are no others: they favour it.
    """
    seen = TrainedOn.in_info(start.info)
    unseen = [clip for clip in new if not seen.includes(clip.recording, clip.utterance)]
    room_s = min(_HELD_OUT_SHARE * total_s, _MOST_HELD_OUT_S) - seconds_of(held)
    offered = sorted(unseen or ([] if held else new), key=lambda clip: clip.key)  # keys are in no order
    more = first_clips(offered, min(room_s, 2 * _HELD_OUT_SHARE * seconds_of(new)))[: len(new) - 1]
    return [*held, *more], [clip for clip in new if clip not in more]


class Comparison(NamedTuple):
    """The character error rates of held-out clips, in percent, and the standard error of their difference."""

    before: float
    after: float
    error: float

    def __str__(self) -> str:
        return f"{self.after:.1f}% of the held-out letters are wrong, against {self.before:.1f}% before"


def compare(trainer: Trainer, model: Model, held: Sequence[Clip], others: Sequence[Clip]) -> Comparison:
    """Score the trainer's starting model and `model` on `held`. Only the `others` may lend their text."""
    if isinstance(trainer, HeadTrainer):
        assert isinstance(model, CtcModel)
        drafts = [trainer.drafts(one, held) for one in (trainer.model.with_letters(model.units), model)]
    else:
        assert isinstance(model, AcousticModel)
        drafts = [trainer.drafts(one, held, others) for one in (trainer.model, model)]
    said = [clip.utterance.text for clip in held]
    before, after = (np.array([*map(Levenshtein.distance, said, found)]) for found in drafts)
    counts = before.sum(), after.sum(), np.abs(after - before).sum() ** 0.5
    return Comparison(*(100 * float(count) / sum(map(len, said)) for count in counts))


def teach(
    trainer: Trainer, clips: list[Clip], name: str, train: Callable[[list[Clip]], Model] | None = None
) -> tuple[Model, str]:
    """Train on `fitting` clips, by `train` or else the trainer's own way, and say how the result compares.

    A result that is worse by more than chance gives way to the recogniser that it started from, whose
    `name` the warning gives.
    """
    start, report = trainer.model, trainer.report
    held, new = hold_out([], clips, start, seconds_of(clips))
    model = (train or trainer.train)(new)
    if not held:
        report.warn(name, "one line is too few to check that training made it no worse.")
        return model, ""
    found = compare(trainer, model, held, new)
    if found.after > found.before + found.error:
        remedy = "Check that the transcripts match their audio, or add more"
        report.warn(name, f"training made it worse ({found}), so the new model is a copy of it. {remedy}.")
        return start, f"Kept as it was: {found}."
    if found.after > found.before:
        report.warn(name, f"training did not improve it: {found}, which is within chance.")
    return replace(model, info=model.info | {HELD_OUT: [clip.key for clip in held]}), f"{found}."
