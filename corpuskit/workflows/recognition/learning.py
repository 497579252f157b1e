"""Teaching a corpus's recogniser the lines that have been checked since it last learned."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from corpuskit.acoustic.ctc.model import CtcModel, pretrained_head
from corpuskit.nn.encoder.loading import find_encoder
from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.models import StoredModel
from corpuskit.store.recordings import Selection, select_recordings
from corpuskit.store.runs import fingerprint
from corpuskit.text.language import load_language
from corpuskit.workflows.recipes.split import is_held_out
from corpuskit.workflows.recognition.clips import LEARNED, Line, first_clips, in_letters, seconds_of
from corpuskit.workflows.recognition.head import HeadSettings, HeadTrainer
from corpuskit.workflows.recognition.hybrid import GENTLY, HybridTrainer
from corpuskit.workflows.recognition.models import RECOGNIZER, keep_model, own_recognizers, read_recognizer
from corpuskit.workflows.recognition.provenance import TrainedOn, trained_on
from corpuskit.workflows.recognition.ready import find_ready, why_no_encoder
from corpuskit.workflows.recognition.teaching import (
    HELD_OUT,
    Trainer,
    compare,
    hold_out,
    is_on_encoder,
    starting_model,
)
from corpuskit.workflows.recognition.training_speech import LEAST_S
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.pronouncing import corpus_pronouncer
from corpuskit.workflows.workers import corpus_workers

NAME = "learned-recognizer"
MOST_NEW_S = 1200.0  # in one call
_KEPT_FILES = 2  # of the models made here, which would otherwise grow by one a minute
_LAST_TIME = "recognizer.last_learning"
_GOING_ON = HeadSettings(learning_rate=0.0005)


@dataclass
class RecognizerLearning(Report):
    """What `learn` did to the recogniser.

    `model` is the recogniser in use afterwards, if any, and `kept` says that it is a new one. It learned from
    `new_s` of speech, and `left_s` waits for the next call. The character error rates are those of held-out
    lines, without their text. `skipped` says why nothing was tried.
    """

    model: str | None = None
    kept: bool = False
    up_to_date: bool = False
    new_s: float = 0.0
    left_s: float = 0.0
    cer_before: float | None = None
    cer_after: float | None = None
    skipped: str = ""


def learn_recognizer(
    corpus: CorpusLike,
    *,
    split: str | None = None,
    speaker: str | None = None,
    recordings: Sequence[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> RecognizerLearning:
    """Train the recogniser further on checked lines, and keep the result unless it is worse on held-out ones.

    It goes on from the corpus's newest recogniser, or the ready one, or the pretrained head. Test splits
    count only when they are named.
    """
    with open_corpus(corpus) as store, store.hold("corpuskit learn", area="recognizer"):
        chosen = select_recordings(store, Selection(split, speaker, recordings, transcribed=True))
        usable = [one for one in chosen if split or recordings or not is_held_out(one)]
        present = next(reversed(own_recognizers(store)), None)
        ready = None if why_no_encoder() else find_ready(load_language(store.language))
        report = RecognizerLearning(model=present.name if present else ready.name if ready else None)
        given = fingerprint([(one.sha256, one.speaker_channels, one.utterances) for one in usable])
        if store.fact(_LAST_TIME) == [given, report.model]:
            return replace(report, up_to_date=True)
        said = ((one, line) for one in usable for line in one.utterances if line.text)
        lines = in_letters(said, corpus_pronouncer(store))
        report.skipped = _obstacle(present, lines)
        if not report.skipped:
            _learn(store, present, lines, report, corpus_workers(store, jobs, scheduler))
            if not report.problems and not (report.kept and report.left_s):
                store.set_fact(_LAST_TIME, [given, report.model])
    return report


def _obstacle(present: StoredModel | None, lines: Sequence[Line]) -> str:
    if sum(min(line.end_s, one.duration_s) - line.start_s for one, line in lines) < LEAST_S:
        return f"it needs {LEAST_S:.0f} s of checked lines, outside the test split."
    if present and not (present.kind == RECOGNIZER and is_on_encoder(read_recognizer(present.path))):
        return f"{present.name} is of a kind that cannot learn on. `corpuskit run recognizer` trains one."
    if why := why_no_encoder():
        return f"it needs the encoder, {why}."
    encoder = find_encoder()
    if not present and not (encoder and encoder.fingerprint == pretrained_head().encoding.fingerprint):
        return "the pretrained head is for another encoder. `corpuskit run recognizer` trains one on this."
    return ""


def _learn(
    store: Corpus,
    present: StoredModel | None,
    lines: list[Line],
    report: RecognizerLearning,
    workers: Workers,
) -> None:
    start = (
        read_recognizer(present.path)
        if present
        else starting_model(store, pretrained_head().encoding.encoder, lines)
    )
    trainer: Trainer
    if isinstance(start, CtcModel):
        trainer = HeadTrainer(store, start, _GOING_ON if present else HeadSettings(), report, workers)
    else:
        trainer = HybridTrainer(store, start, GENTLY, report, workers)
    clips, learned = trainer.clips(lines), set(start.info.get(LEARNED, ()))
    held = [clip for clip in clips if clip.key in start.info.get(HELD_OUT, ())]
    unlearned = [clip for clip in clips if clip.key not in learned and clip not in held]
    taken = first_clips(sorted(unlearned, key=lambda clip: clip.key), MOST_NEW_S)  # keys are in no order
    report.left_s = round(seconds_of(clip for clip in unlearned if clip not in taken), 3)
    held, new = hold_out(
        trainer.fitting(held) if taken else [], trainer.fitting(taken), start, seconds_of(clips)
    )
    if not new or not held:
        report.up_to_date = not new and not report.warnings
        report.skipped = "" if report.up_to_date else "it needs two new lines that fit their audio."
        return
    model = trainer.train(new, [clip for clip in clips if clip.key in learned])
    seen = TrainedOn.in_info(model.info) | (trained_on(store, present) if present else TrainedOn())
    model = replace(model, info=model.info | seen.as_info() | {HELD_OUT: [clip.key for clip in held]})
    report.new_s = round(seconds_of(new), 3)
    found = compare(trainer, model, held, [clip for clip in clips if clip not in held])
    report.cer_before, report.cer_after = found.before, found.after
    if found.after <= found.before:
        speakers = {clip.utterance.speaker or clip.recording.name for clip in new}
        info = {"speakers": sorted(speakers.union(present.info.get("speakers", ()) if present else ()))}
        key = fingerprint(report.model, model.info[LEARNED])
        report.model, report.kept = (
            keep_model(store, model, NAME, key=key, info=info | {NAME: True}).name,
            True,
        )
        for old in [one for one in own_recognizers(store) if one.info.get(NAME)][:-_KEPT_FILES]:
            with suppress(OSError):
                old.path.unlink()
