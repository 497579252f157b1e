"""Words, syllables and phones for the recordings that have a transcript."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from os import PathLike

from corpuskit import progress
from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.hmm.graph import phone_id
from corpuskit.acoustic.model import AcousticModel
from corpuskit.batches import batches
from corpuskit.errors import UsageError
from corpuskit.parallel import Workers
from corpuskit.store.annotations import references
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.doubts import make_current
from corpuskit.store.models import get_model, learned_from
from corpuskit.store.recordings import Recording, Selection, count_recordings, select_recordings
from corpuskit.store.runs import fingerprint, finished, open_run, save_result
from corpuskit.store.shelf import Shelf
from corpuskit.store.standing import run_voices
from corpuskit.store.unsettled import unsettled_ids
from corpuskit.sweeping import seldom_swept
from corpuskit.text.words import Word
from corpuskit.workflows.aligning.clearing import follow_deleted_texts
from corpuskit.workflows.aligning.doubts import PoorSound, keep_places
from corpuskit.workflows.aligning.models import MODEL_KINDS, ChosenModel, current_aligner, load_as_chosen
from corpuskit.workflows.aligning.settling import Settler
from corpuskit.workflows.aligning.task import Job, align_recording
from corpuskit.workflows.aligning.timing import settle_times
from corpuskit.workflows.features import Features, StoredSpeech
from corpuskit.workflows.learning.unfounded import forget_unfounded
from corpuskit.workflows.report import Report
from corpuskit.workflows.workers import corpus_workers

_BATCH_RECORDINGS, _BATCH_S = 200, 1800.0
_EXAMPLES = 8
_INCOMPLETE = "incomplete:"


@dataclass
class AlignReport(Report):
    """`trained` says how a new model was made: "flat start" or "starter". It is None for an existing one.

    `refitted` counts the recordings in which stale units were refitted, and `cleared` those in which the
    tiers of a deleted text were put away.
    `unknown_words` and `unseen_phones` are counted in the recordings that were aligned this time.
    `encoder` is the fingerprint of the one that the model hears; `hearing` says why a new model does or not.
    """

    model: str | None = None
    run: str | None = None
    trained: str | None = None
    aligned: int = 0
    duration_s: float = 0.0
    up_to_date: int = 0
    without_text: int = 0
    unknown_words: dict[str, int] = field(default_factory=dict)
    unseen_phones: dict[str, int] = field(default_factory=dict)
    encoder: str | None = None
    hearing: str | None = None
    refitted: int = 0
    cleared: int = 0


def align(
    corpus: CorpusLike,
    *,
    model: str | None = None,
    split: str | None = None,
    speaker: str | None = None,
    recordings: Sequence[str] | None = None,
    retrain: bool = False,
    denoise: bool = False,
    encoder: str | PathLike[str] = "auto",
    jobs: int | None = None,
    scheduler: str | None = None,
) -> AlignReport:
    """Align with the named model or the newest, training one on all transcribed audio if there is none.

    Only recordings that are new to the model, or whose words or pronunciations have changed, are done.
    Stale units are refitted between the corrected boundaries that stand.
    `encoder` is "auto", which gives a new model the encoder where the recordings call for it; "none";
    "whisper-base"; or the path of a Whisper model.
    """
    if model and retrain:
        raise UsageError("--model names a model and --retrain makes a new one. Give one of them.")
    report = AlignReport()
    with open_corpus(corpus) as store, store.hold("corpuskit align"), seldom_swept():
        selection = Selection(split, speaker, recordings, transcribed=True)
        report.without_text = count_recordings(
            store, Selection(split, speaker, recordings, transcribed=False)
        )
        stored = get_model(store, model, *MODEL_KINDS) if model else None
        report.cleared = follow_deleted_texts(store, Selection(split, speaker, recordings), report)
        if not count_recordings(store, selection):
            advice = "Add transcripts with `corpuskit add`, or use `corpuskit segment`, which needs none."
            report.warn("align", f"none of the recordings has a transcript. {advice}")
            return report
        workers = corpus_workers(store, jobs, scheduler)
        if stored:
            chosen = load_as_chosen(stored, encoder)
        else:
            chosen = current_aligner(
                store, report, retrain=retrain, denoise=denoise, encoder=encoder, workers=workers
            )
        if chosen is None:
            raise UsageError(
                f"The model {model} was not trained with --encoder {encoder}. Leave out one option."
            )
        align_with(store, chosen, selection, report, denoise=denoise, workers=workers)
    return report


def align_with(
    store: Corpus,
    chosen: ChosenModel,
    selection: Selection,
    report: AlignReport,
    *,
    denoise: bool = False,
    workers: Workers,
) -> None:
    """Where the model has learned from a recording's corrections, its new tiers keep to them."""
    stored, model = chosen.stored, chosen.model
    forget_unfounded(store, report)
    features = Features.heard_by(store, model, denoise=denoise, workers=workers)
    denoise, poor = features.denoise, PoorSound()
    name = f"{stored.name}-denoised" if denoise else stored.name
    run = open_run(store, kind="align", method="hmm", settings={"denoise": denoise}, model=stored, name=name)
    make_current(store, run)
    report.model, report.run = stored.name, run.name
    report.trained = stored.info["origin"] if chosen.is_new else None
    report.hearing = stored.info["hearing"] if chosen.is_new else None
    report.encoder = model.pipeline.encoding.fingerprint if model.pipeline.encoding else None
    done, taught = finished(store, run), learned_from(store, stored.id)
    settler = Settler(Aligner(model), features, run, report)
    doubtful, revised = ({*unsettled_ids(store, selection, thorough=one)} for one in (False, True))
    task, said = partial(align_recording, Aligner(model)), Counter[Word]()
    with progress.task("Aligning", count_recordings(store, selection)) as advance:
        recordings = select_recordings(store, selection)
        for batch in batches(recordings, _BATCH_S, lambda one: one.duration_s, _BATCH_RECORDINGS):
            keys = _input_keys(features, batch)
            apart = {s.recording.id: s for s in _corrected_apart(store, batch, revised)}
            for number, shelf in apart.items():
                if [voice.speaker for voice in run_voices(shelf, run.id)] == [""]:
                    done[number] = ""  # its shared tiers are hidden, and with them the other speakers
            same = {recording.id for recording in batch if done.get(recording.id) == keys[recording.id]}
            patched = {
                r.id for r in batch if r.id not in same and _patch(settler, r, done.get(r.id), keys[r.id])
            }
            pending = [recording for recording in batch if recording.id not in same | patched]
            corrections = {r.id: references(store, r) if r.id in taught else {} for r in pending}
            pending = settle_times(Aligner(model), features, pending, report)
            keys |= _input_keys(features, [one for one in pending if one not in batch])
            spoken: dict[int, list[StoredSpeech]] = {}
            for one in features.spoken(pending, report):
                spoken.setdefault(one.recording.id, []).append(one)
                said.update(one.speech.words)
            advance(len(batch) - len(spoken))
            results, afresh = [], set()
            jobs = [Job(spoken[key], corrections[key], key in apart) for key in spoken]
            for result in workers.map(task, jobs):
                results.append(result)
                advance(1)
            with store.writing():
                for recording_id, result in zip(spoken, results, strict=True):
                    report.include(result)
                    poor.add(spoken[recording_id], result.poor)
                    keep_places(store, run, spoken[recording_id][0].recording, result.places)
                    # Marked, a recording with a problem is tried and reported again, but not stored again.
                    key = _INCOMPLETE * bool(result.problems) + keys[recording_id]
                    if key != done.get(recording_id) and (result.tiers or recording_id in done):
                        notes = {"utterances": result.notes}
                        save_result(store, run, recording_id, result.tiers, input_key=key, notes=notes)
                        afresh.add(recording_id)
                        report.aligned += bool(result.tiers)
                        report.duration_s += sum(note["end_s"] - note["start_s"] for note in result.notes)
            latest = {recording.id: recording for recording in (*batch, *pending)}
            refitted = {
                number
                for number, recording in latest.items()
                if number in doubtful
                or (number not in same and (number in revised or recording not in batch))
                if settler.settle(
                    recording, is_aligned=number in {*same, *patched, *spoken}, afresh=number in afresh
                )
            }
            report.refitted += len(refitted | patched)
            report.up_to_date += len(same - refitted)
    poor.warn(model, report)
    _report_gaps(said, model, report)


def _corrected_apart(store: Corpus, batch: Sequence[Recording], revised: set[int]) -> list[Shelf]:
    shelves = (Shelf(store, recording) for recording in batch if recording.id in revised)
    return [shelf for shelf in shelves if shelf.is_corrected_apart]


def _patch(settler: Settler, recording: Recording, done_key: str | None, key: str) -> bool:
    """Whether a few changed words were all that was new in a long recording, and have been realigned."""
    before = settler.as_aligned(recording) if done_key else None
    if before is None or _input_keys(settler.features, [before])[recording.id] != done_key:
        return False
    return settler.patch(recording, key)


def _input_keys(features: Features, batch: Sequence[Recording]) -> dict[int, str]:
    words = iter(features.pronouncer.words_of(u.text for recording in batch for u in recording.utterances))
    return {
        recording.id: fingerprint(
            [
                (u.start_s, u.end_s, u.speaker, [(word.typed, word.pronunciations) for word in next(words)])
                for u in recording.utterances
            ],
            *(channel for u in recording.utterances if (channel := recording.channel_of(u.speaker))),
        )
        for recording in batch
    }


def _report_gaps(said: Counter[Word], model: AcousticModel, report: AlignReport) -> None:
    unknown, unseen = Counter[str](), Counter[str]()
    for word, count in said.items():
        if word.source == "unknown" and not word.is_note:
            unknown[word.typed] += count
        for phone in word.pronunciations[0].phones:
            if phone not in model.phone_ids:
                unseen[phone] += count
    report.unknown_words, report.unseen_phones = dict(unknown.most_common()), dict(unseen.most_common())
    if unknown:
        advice = "Give their pronunciations in a lexicon to get their phones."
        report.warn(
            "unknown words", f"aligned as spoken noise (spn): {_some(list(report.unknown_words))}. {advice}"
        )
    if unseen and not report.trained:  # a new model lacks only phones too rare to be in its sample
        stand_ins = [f"{p} as {model.phones[phone_id(p, model.phone_ids)]}" for p in report.unseen_phones]
        advice = "`corpuskit align --retrain` learns them."
        report.warn(
            "unseen phones", f"the model has never heard these, and aligns {_some(stand_ins)}. {advice}"
        )


def _some(items: Sequence[str]) -> str:
    more = f" and {len(items) - _EXAMPLES:,} more" if len(items) > _EXAMPLES else ""
    return ", ".join(items[:_EXAMPLES]) + more
