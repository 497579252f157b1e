"""Moving a model of any kind towards transcribed recordings."""

from collections.abc import Sequence

from corpuskit.acoustic.ctc.model import CtcModel
from corpuskit.acoustic.model import AcousticModel
from corpuskit.acoustic.recognition import adaptation
from corpuskit.errors import UsageError
from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus
from corpuskit.store.models import StoredModel
from corpuskit.store.recordings import Recording
from corpuskit.text.language import load_language
from corpuskit.workflows.features import Features
from corpuskit.workflows.recognition.clips import in_letters, seconds_of
from corpuskit.workflows.recognition.head import HeadSettings, HeadTrainer
from corpuskit.workflows.recognition.models import read_recognizer, require_weights
from corpuskit.workflows.recognition.ready import find_ready
from corpuskit.workflows.recognition.training_speech import require_seconds, require_speech, without_misfits
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.pronouncing import corpus_pronouncer

_LEAST_S = 2.0


def adapted_to(
    store: Corpus, stored: StoredModel, recordings: Sequence[Recording], report: Report, workers: Workers
) -> AcousticModel | CtcModel:
    ready = None if stored.id else find_ready(load_language(store.language))
    model = read_recognizer((ready and ready.head) or stored.path)
    require_weights(model)
    if isinstance(model, CtcModel):
        said = ((one, line) for one in recordings for line in one.utterances if line.text)
        trainer = HeadTrainer(store, model, HeadSettings(), report, workers)
        clips = trainer.clips(in_letters(said, corpus_pronouncer(store)))
        require_seconds(seconds_of(clips), _LEAST_S)
        return trainer.train(trainer.fitting(clips))
    if model.head:
        remedy = "`corpuskit run recognizer` trains one that can"
        raise UsageError(f"{stored.name} has an earlier release's head, which cannot be adapted. {remedy}.")
    spoken = Features.heard_by(store, model, workers=workers).spoken(recordings, report)
    speech = [one.speech for one in spoken if one.speech.frames]
    require_speech(speech, model.pipeline.step_s, least_s=_LEAST_S)
    return adaptation.adapt_model(model, without_misfits(model, speech, report, workers), workers=workers)
