"""Words, syllables and phones for the recordings that have a transcript."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike

from corpuskit import progress
from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.hmm.graph import phone_id
from corpuskit.acoustic.model import AcousticModel
from corpuskit.batches import batches
from corpuskit.errors import UsageError
from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.doubts import drop_places, make_current
from corpuskit.store.models import get_model
from corpuskit.store.recordings import Selection, count_recordings, intact, select_recordings
from corpuskit.store.runs import open_run, retire_alignments
from corpuskit.store.standings import recordings_with
from corpuskit.store.working import Working
from corpuskit.sweeping import seldom_swept
from corpuskit.text.words import Word
from corpuskit.workflows.aligning.batch import AlignmentPass
from corpuskit.workflows.aligning.models import MODEL_KINDS, ChosenModel, current_aligner, load_as_chosen
from corpuskit.workflows.features import Features
from corpuskit.workflows.learning.unfounded import forget_unfounded
from corpuskit.workflows.report import Report
from corpuskit.workflows.workers import corpus_workers

_BATCH_RECORDINGS, _BATCH_S = 200, 1800.0
_EXAMPLES = 8


@dataclass
class AlignReport(Report):
    """`trained` says how a new model was made: "flat start" or "starter". It is None for an existing one.

    `refitted` counts the recordings in which stale units were refitted, and `cleared` those whose
    text has been deleted whole.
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
        forget_unfounded(store, report)
        report.cleared = _clear(store, Selection(split, speaker, recordings, transcribed=False))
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
    """A run's own tiers never see the corrections, so that they can be scored against them."""
    stored, model = chosen.stored, chosen.model
    features = Features.for_model(store, model, denoise=denoise, workers=workers)
    denoise = features.denoise
    name = f"{stored.name}-denoised" if denoise else stored.name
    run = open_run(store, kind="align", method="hmm", settings={"denoise": denoise}, model=stored, name=name)
    make_current(store, run)
    report.model, report.run = stored.name, run.name
    report.trained = stored.info["origin"] if chosen.is_new else None
    report.hearing = stored.info["hearing"] if chosen.is_new else None
    report.encoder = model.pipeline.encoding.fingerprint if model.pipeline.encoding else None
    pass_ = AlignmentPass(Aligner(model), features, run, report)
    with progress.task("Aligning", count_recordings(store, selection)) as advance:
        recordings = intact(store, select_recordings(store, selection), report.fail)
        for batch in batches(recordings, _BATCH_S, lambda one: one.duration_s, _BATCH_RECORDINGS):
            counts = pass_.align(batch, advance)
            report.aligned, report.duration_s = (
                report.aligned + counts.aligned,
                report.duration_s + counts.duration_s,
            )
            report.refitted, report.up_to_date = (
                report.refitted + counts.refitted,
                report.up_to_date + counts.up_to_date,
            )
    pass_.hesitations.warn(report)
    pass_.poor.warn(model, report)
    _report_gaps(pass_.said, model, report)


def _clear(store: Corpus, selection: Selection) -> int:
    """Retire the alignments of recordings whose text was deleted whole, and count these."""
    with store.writing():
        ids = recordings_with(store, "stale", selection)
        for recording_id in ids:
            retire_alignments(store, recording_id)
            drop_places(store, recording_id)
            working = Working(store, recording_id)
            working.run_id = None
            working.save()
    return len(ids)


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
