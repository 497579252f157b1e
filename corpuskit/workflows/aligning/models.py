"""Which model aligns a corpus, and making one where there is none."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.alignment.long.training import is_long
from corpuskit.acoustic.alignment.self_training import PIPELINE, AlignerSettings, adapt_aligner, train_aligner
from corpuskit.acoustic.alignment.starter import Starter, find_starter
from corpuskit.acoustic.alignment.utterance import too_short
from corpuskit.acoustic.hmm.graph import fewest_frames
from corpuskit.acoustic.model import KIND, AcousticModel
from corpuskit.acoustic.speech import Speech
from corpuskit.batches import batches
from corpuskit.errors import CorpusKitError, InputError, UsageError
from corpuskit.nn.encoder.loading import find_encoder
from corpuskit.nn.encoder.model import Encoder
from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus
from corpuskit.store.models import StoredModel, list_models, save_model
from corpuskit.store.recordings import Recording, Selection, recordings_by_id, select_recordings
from corpuskit.workflows.aligning.digraphs import adopt_digraphs
from corpuskit.workflows.aligning.encoders import (
    AUTO,
    Decision,
    EncoderChoice,
    as_chosen,
    decide,
    fit_encoding,
)
from corpuskit.workflows.aligning.timing import settle_times
from corpuskit.workflows.features import Features, StoredSpeech
from corpuskit.workflows.recognition.ready import is_ctc
from corpuskit.workflows.report import Report

MODEL_KINDS = (KIND, "recognizer")
LITTLE_S = 60.0
MAKESHIFT_S = 180.0
OUTGROWN = 3.0  # times the audio that a model was trained on
JUDGED_S, _JUDGED_UTTERANCES = 150.0, 50
_RETRAINING = "`corpuskit align --retrain` trains one."


class ChosenModel(NamedTuple):
    stored: StoredModel
    model: AcousticModel
    is_new: bool = False


def newest_aligner(store: Corpus) -> StoredModel | None:
    """Recognisers place boundaries less well, and are used only by name."""
    aligners = [model for model in list_models(store, KIND) if model.info.get("role") != "recognizer"]
    return aligners[-1] if aligners else None


def current_aligner(
    store: Corpus,
    report: Report,
    *,
    retrain: bool = False,
    denoise: bool = False,
    encoder: EncoderChoice = AUTO,
    workers: Workers,
) -> ChosenModel:
    """The newest aligner. One is trained if there is none, if the corpus has outgrown a makeshift, or if
    `encoder` asks for the other kind."""
    stored = None if retrain else newest_aligner(store)
    if stored and _is_outgrown(store, stored):
        is_makeshift = stored.info["origin"] == "starter" or stored.info["corpus_s"] < MAKESHIFT_S
        if is_makeshift and "base" not in stored.info:
            stored = None
        else:
            advice = (
                "To use it all, run `corpuskit align --retrain`, and `learn` again if you have corrections."
            )
            report.warn(stored.name, f"was trained on a small part of today's audio. {advice}")
    if stored and (chosen := load_as_chosen(stored, encoder)):
        return chosen
    if stored and "base" in stored.info:
        report.warn(stored.name, "gives way to a model of the other kind. Run `learn` to teach that one.")
    recordings = select_recordings(store, Selection(transcribed=True))
    return make_aligner(store, recordings, report, denoise=denoise, encoder=encoder, workers=workers)


def load_as_chosen(stored: StoredModel, encoder: EncoderChoice) -> ChosenModel | None:
    """Load the model; None if it does not use the encoder that is asked for."""
    model = load_model(stored).model
    suited = model if encoder == AUTO else as_chosen(model, find_encoder(encoder))
    return ChosenModel(stored, suited) if suited else None


def load_model(stored: StoredModel) -> ChosenModel:
    if is_ctc(stored.path):
        raise UsageError(f"{stored.name} writes letters, and cannot align phones. Leave out --model.")
    try:
        return ChosenModel(stored, AcousticModel.load(stored.path))
    except InputError as error:
        raise InputError(error.source, error.cause, f"{error.remedy} {_RETRAINING}") from error


def make_aligner(
    store: Corpus,
    recordings: Iterable[Recording],
    report: Report,
    *,
    name: str = "aligner",
    settings: AlignerSettings = AlignerSettings(),
    starter: bool = True,
    denoise: bool = False,
    encoder: EncoderChoice = AUTO,
    seed: int = 0,
    workers: Workers,
) -> ChosenModel:
    """Train on the recordings, or adapt the language's starter model where they are few, and store that."""
    chosen, total_s = training_sample(store, recordings, 60 * settings.minutes, seed)
    features = Features(store, PIPELINE.mfcc, denoise, workers)
    spoken = _first_look(features, chosen, seed) or usable_speech(features, chosen)
    speech, decision = [one.speech for one in spoken], decide(encoder, spoken, features, report)
    start, (found, reason) = (
        _starter(features, speech, total_s, encoder, decision) if starter else (None, decision)
    )
    guide = start
    if starter and not start:
        guide = _covering(features, speech, 0, found) or _covering(features, speech, 0)
    pipeline = start.model.pipeline if start else PIPELINE
    if (
        found and not start
    ):  # the starter's columns have been learned from many languages, and cost no fitting
        encoding = guide.model.pipeline.encoding if guide else None
        pipeline = replace(PIPELINE, encoding=encoding or fit_encoding(found, spoken, features))
    features = replace(features, encoding=pipeline.encoding) if pipeline.encoding else features
    speech = [one.speech for one in usable_speech(features, chosen)]
    if guide and adopt_digraphs(features, guide.model_for(speech), speech, report):
        features = replace(features)  # with a new pronouncer
        speech = [one.speech for one in usable_speech(features, chosen)]
    placed = guide.model_for(speech) if guide else None
    if start and placed:
        fit, origin = partial(adapt_aligner, placed, workers=workers), "starter"
    else:
        fit = partial(train_aligner, settings=settings, workers=workers, guide=placed, pipeline=pipeline)
        origin = "flat start"
    model = fit(speech)
    if typed := [one for one in chosen if any(utterance.turns for utterance in one.utterances)]:
        # Only once their turns have times can the speakers be heard apart, each at their own level.
        timed = {one.id: one for one in settle_times(Aligner(model), features, typed, report)}
        spoken = usable_speech(replace(features), [timed.get(one.id, one) for one in chosen])
        model = fit([one.speech for one in spoken])
    if total_s < LITTLE_S and not start:
        advice = "Boundaries will be rough until you add a few minutes more."
        report.warn(name, f"has only {total_s:.0f} s of transcribed audio to train on. {advice}")
    model = replace(model, info={**model.info, "denoise": denoise})
    info = {"role": "aligner", "origin": origin, "corpus_s": total_s, "hearing": reason}
    stored = save_model(store, model.save, kind=KIND, name=name, info=info)
    return ChosenModel(stored, AcousticModel.load(stored.path), is_new=True)  # just as later runs will see it


def _first_look(features: Features, recordings: Sequence[Recording], seed: int) -> list[StoredSpeech]:
    """Random utterances, enough to choose the features by. The rest are then analysed only once."""
    lines = [
        (recording, line.as_aligned) for recording in recordings for line in recording.utterances if line.text
    ]
    order = np.random.default_rng(seed).permutation(len(lines))
    lengths = np.array([lines[index][1].end_s - lines[index][1].start_s for index in order])
    is_taken = (np.cumsum(lengths) - lengths < JUDGED_S) | (np.arange(len(lines)) < _JUDGED_UTTERANCES)
    spoken = features.of([lines[index] for index in sorted(order[is_taken])], Report())
    return [one for one in spoken if one.speech.words and one.speech.frames]


def _starter(
    features: Features, speech: Sequence[Speech], total_s: float, choice: EncoderChoice, decision: Decision
) -> tuple[Starter | None, Decision]:
    """The starter model that suits the speech, if any does, and what it hears."""
    decisions = [decision]
    if choice == AUTO and decision.encoder:
        decisions.append(Decision(None, "The aligner hears cepstra alone, as its starter model does."))
    elif choice == AUTO and total_s < MAKESHIFT_S and (encoder := find_encoder(AUTO)):
        decisions.insert(
            0,
            Decision(encoder, "The aligner hears the encoder too, as there is little speech to learn from."),
        )
    for one in decisions:
        if start := _covering(features, speech, total_s, one.encoder):
            return start, one
    return None, decision


def _covering(
    features: Features, speech: Sequence[Speech], total_s: float, encoder: Encoder | None = None
) -> Starter | None:
    start = find_starter(features.pronouncer.language, total_s, encoder)
    start = start.reading(features.pronouncer) if start else None
    return start if start and start.covers(speech) else None


def training_sample(
    store: Corpus, recordings: Iterable[Recording], most_s: float, seed: int = 0
) -> tuple[list[Recording], float]:
    """Random recordings with about `most_s` of transcribed audio, and how much all of them have."""
    table = np.array([(recording.id, _transcribed_s(recording)) for recording in recordings]).reshape(-1, 2)
    ids, lengths = np.random.default_rng(seed).permutation(table).T
    wanted = sorted(ids[np.cumsum(lengths) - lengths < most_s].astype(int).tolist())
    return [r for batch in batches(wanted, 500) for r in recordings_by_id(store, batch)], float(lengths.sum())


def usable_speech(features: Features, recordings: Sequence[Recording]) -> list[StoredSpeech]:
    """Bad files and texts that cannot fit are left for the alignment to report, unless nothing remains."""
    reading = Report()
    spoken = [one for one in features.spoken(recordings, reading) if one.speech.words]
    usable = [
        one
        for one in spoken
        if is_long(one.speech, PIPELINE) or one.speech.frames >= fewest_frames(one.speech.words)
    ]
    if not usable:
        cause = str(reading.problems[0]) if reading.problems else "Add recordings with their transcripts."
        cause = str(too_short(spoken[0].speech, PIPELINE.step_s)) if spoken else cause
        raise CorpusKitError(f"There is no transcribed speech to train an aligner on. {cause}")
    return usable


def _transcribed_s(recording: Recording) -> float:
    return sum(utterance.end_s - utterance.start_s for utterance in recording.utterances if utterance.text)


def _is_outgrown(store: Corpus, stored: StoredModel) -> bool:
    then_s = stored.info.get("corpus_s", np.inf)
    if then_s >= 60 * AlignerSettings().minutes:
        return False
    now_s = 0.0
    for recording in select_recordings(store, Selection(transcribed=True)):
        now_s += _transcribed_s(recording)
        if now_s > max(OUTGROWN * then_s, then_s + LITTLE_S):
            return True
    return False
