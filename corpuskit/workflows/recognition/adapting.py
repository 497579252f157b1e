"""Moving a model of any kind towards transcribed recordings."""

from collections.abc import Sequence
from dataclasses import replace

from corpuskit.acoustic.ctc.model import CtcModel
from corpuskit.acoustic.model import AcousticModel
from corpuskit.acoustic.recognition import adaptation
from corpuskit.errors import UsageError
from corpuskit.files import content_hash
from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.models import StoredModel, learned_from
from corpuskit.store.recordings import Recording, Selection, select_recordings
from corpuskit.store.runs import fingerprint
from corpuskit.text.language import load_language
from corpuskit.workflows.features import Features
from corpuskit.workflows.recipes.split import is_held_out
from corpuskit.workflows.recognition.clips import in_letters, seconds_of
from corpuskit.workflows.recognition.head import HeadSettings, HeadTrainer
from corpuskit.workflows.recognition.hybrid import GENTLY, HybridTrainer
from corpuskit.workflows.recognition.models import (
    ALIGNER,
    WORD_MODELS,
    ModelReport,
    find_recognizer,
    keep_model,
    made_from,
    read_recognizer,
    require_weights,
)
from corpuskit.workflows.recognition.provenance import TrainedOn, trained_on
from corpuskit.workflows.recognition.ready import NAME as READY
from corpuskit.workflows.recognition.ready import find_ready
from corpuskit.workflows.recognition.teaching import Trainer, is_on_encoder, teach
from corpuskit.workflows.recognition.training_speech import require_seconds, require_speech, without_outliers
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.pronouncing import corpus_pronouncer
from corpuskit.workflows.workers import corpus_workers

_LEAST_S = 2.0


def adapt_model(
    corpus: CorpusLike,
    *,
    model: str | None = None,
    name: str | None = None,
    split: str | None = None,
    speaker: str | None = None,
    recordings: Sequence[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> ModelReport:
    """Move a model towards transcribed recordings, as a new model. Test splits count only when named."""

    notices = Report()
    with open_corpus(corpus) as store, store.hold("corpuskit model adapt"):
        stored = find_recognizer(store, model, or_aligner=True)
        if stored.kind == WORD_MODELS:
            remedy = "Train it anew with `corpuskit run isolated-words`, or name another with --model"
            raise UsageError(f"{stored.name} is a set of word models, which adapts as it listens. {remedy}.")
        chosen = select_recordings(store, Selection(split, speaker, recordings, transcribed=True))
        usable = [recording for recording in chosen if split or recordings or not is_held_out(recording)]
        material = fingerprint([(recording.sha256, recording.utterances) for recording in usable])
        if model is None and stored.info.get("adapted_to") == material:
            return ModelReport(name=stored.name, path=stored.path, up_to_date=True)
        name, key = (
            name or f"{stored.name}-adapted",
            fingerprint(stored.id or content_hash(stored.path), material),
        )
        if made := made_from(store, name, key):
            return ModelReport(name=made.name, path=made.path, up_to_date=True)
        adapted = _adapted(store, stored, usable, notices, corpus_workers(store, jobs, scheduler))
        if not stored.id:
            adapted = replace(adapted, info={**adapted.info, "started_from": stored.name})
        elif model is None and stored.kind == ALIGNER and find_ready(load_language(store.language)):
            notices.warn(stored.name, f"is an aligner. To tune the ready recogniser, add --model {READY}.")
        speakers = {
            *stored.info.get("speakers", ()),
            *(u.speaker or r.name for r in usable for u in r.utterances),
        }
        info = {"speakers": sorted(speakers), "adapted_to": material}
        seen = trained_on(store, stored) | TrainedOn.of_transcripts(usable)
        info |= seen.as_info()
        if is_on_encoder(adapted):
            adapted = replace(adapted, info=adapted.info | seen.as_info())
        report = keep_model(store, adapted, name, key=key, info=info, sources=learned_from(store, stored.id))
    report.include(notices)
    return report


def _adapted(
    store: Corpus, stored: StoredModel, recordings: Sequence[Recording], report: Report, workers: Workers
) -> AcousticModel | CtcModel:
    model = read_recognizer(stored.path)
    require_weights(model)
    if is_on_encoder(model):
        trainer: Trainer
        if isinstance(model, CtcModel):
            trainer = HeadTrainer(store, model, HeadSettings(), report, workers)
        else:
            trainer = HybridTrainer(store, model, GENTLY, report, workers)
        said = ((one, line) for one in recordings for line in one.utterances if line.text)
        clips = trainer.clips(in_letters(said, corpus_pronouncer(store)))
        require_seconds(seconds_of(clips), _LEAST_S)
        return teach(trainer, trainer.fitting(clips), stored.name)[0]
    assert isinstance(model, AcousticModel)
    spoken = Features.for_model(store, model, workers=workers).spoken(recordings, report)
    speech = [one.speech for one in spoken if one.speech.frames]
    require_speech(speech, model.pipeline.step_s, least_s=_LEAST_S)
    return adaptation.adapt_model(model, without_outliers(model, speech, report, workers), workers=workers)
