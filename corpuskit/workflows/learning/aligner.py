"""The aligner's part of `learn`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from corpuskit import progress
from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.alignment.labelled import Labelled
from corpuskit.acoustic.alignment.learning import Check, CorrectedPiece, LearningSettings, cross_check, refit
from corpuskit.acoustic.hmm.inventory import in_order, with_phones
from corpuskit.acoustic.model import KIND, AcousticModel
from corpuskit.acoustic.speech import phones_of
from corpuskit.annotation import frames_to_seconds
from corpuskit.parallel import Workers
from corpuskit.store.annotations import references
from corpuskit.store.corpus import Corpus
from corpuskit.store.models import get_model, learned_from, save_model
from corpuskit.store.recordings import Recording, Selection, select_recordings
from corpuskit.store.transcripts import Utterance
from corpuskit.store.working import Working
from corpuskit.workflows.aligning.models import ChosenModel, load_model
from corpuskit.workflows.features import Features, StoredSpeech
from corpuskit.workflows.learning.examples import Corrected, examples_in
from corpuskit.workflows.learning.pronunciations import learn_pronunciations
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.pronouncing import corpus_pronouncer

MAX_AUDIO_S = 3600.0
_PIECE_UNITS, _FEWEST_PIECES = 150, 8


@dataclass(frozen=True)
class Accuracy:
    within_20ms: float
    mean_ms: float

    @classmethod
    def of(cls, errors_s: np.ndarray) -> "Accuracy":
        return cls(100 * float(np.mean(errors_s <= 0.02)), 1000 * float(errors_s.mean()))


@dataclass
class AlignerLearning(Report):
    """`model` names what `align` now uses; `kept` says that it is new.

    `before` and `after` are measured on `held_out` corrected boundaries, unseen by either model.
    """

    model: str | None = None
    kept: bool = False
    up_to_date: bool = False
    boundaries: int = 0
    held_out: int = 0
    before: Accuracy | None = None
    after: Accuracy | None = None
    learned_from: list[str] = field(default_factory=list)
    pronunciations: dict[str, list[str]] = field(default_factory=dict)


def learn_aligner(
    store: Corpus,
    present: ChosenModel,
    recordings: Sequence[Recording],
    *,
    settings: LearningSettings = LearningSettings(),
    workers: Workers,
) -> AlignerLearning:
    """Refit to the corrections of `recordings`, and to those that `present` has learned from.

    Each time starts afresh from the model that was trained without corrections.
    """
    report = AlignerLearning(model=present.stored.name)
    base_stored = get_model(store, present.stored.info.get("base", present.stored.name), KIND)
    base = load_model(base_stored).model
    wanted = learned_from(store, present.stored.id) | {recording.id for recording in recordings}
    features = Features.for_model(store, base, workers=workers)
    features.pronouncer = corpus_pronouncer(store, learned=False)
    corrected = _corrected(features, wanted, report)

    known = {*base.phones, *phones_of(one.spoken.speech for one in corrected)}
    tasks = [(one, one.names_phones_of(known)) for one in corrected]
    phones = known.union(*(one.labels for one, names_phones in tasks if names_phones))
    base = with_phones(base, phones)
    made = workers.map(partial(examples_in, Aligner(base)), tasks)
    materials = list(progress.track(made, "Reading corrections", len(tasks)))
    report.pronunciations = learn_pronunciations(store, (said for one in materials for said in one.said))

    pieces = _pieces(
        [(one.spoken, m) for one, made in zip(corrected, materials, strict=True) for m in made.labelled]
    )
    sources = {spoken.recording.id: spoken.recording.name for spoken, _ in pieces}
    for name in sorted(
        {one.spoken.recording.name for one in corrected if one.spoken.speech.words} - {*sources.values()}
    ):
        report.warn(
            name, "its correction could not be matched with its transcript, so the aligner left it out."
        )
    keys = [_keys(spoken, piece, base.pipeline.step_s) for spoken, piece in pieces]
    lessons = _lessons(pieces, keys, present.model)
    report.boundaries = sum(int(piece.fixed[1:-1].sum()) for _, piece in pieces)
    if not any(lesson.fresh.any() for lesson in lessons):
        report.up_to_date = bool(lessons)
        return report

    check = cross_check(in_order(present.model, base.phones), base, lessons, settings, workers)
    _note(check, report)
    if check.is_better:
        model = refit(base, [piece for _, piece in pieces], settings, workers)
        taught = np.concatenate([key[piece.fixed] for key, (_, piece) in zip(keys, pieces, strict=True)])
        model = replace(model, taught=taught)
        info = {**base_stored.info, "base": base_stored.name}
        stored = save_model(store, model.save, kind=KIND, name="learned", info=info, learned_from=sources)
        report.model, report.kept, report.learned_from = stored.name, True, sorted(sources.values())
    return report


def _corrected(features: Features, wanted: set[int], report: Report) -> list[Corrected]:
    """The corrected utterances of the wanted recordings: a random hour of them, if there is more."""
    store = features.store
    recordings = [r for r in select_recordings(store, Selection(corrected=True)) if r.id in wanted]
    recordings.sort(key=lambda recording: recording.sha256)
    chosen, corrections, tokens, total_s = [], {}, {}, 0.0
    for recording in recordings:
        if total_s < MAX_AUDIO_S and (found := references(store, recording)):
            whole = Utterance(0.0, recording.duration_s, "", recording.speaker)
            chosen += [
                (recording, u) for u in [u.as_aligned for u in recording.utterances if u.text] or [whole]
            ]
            corrections[recording.id] = found
            tokens[recording.id] = {
                key: [t.id for t in own] for key, own in Working(store, recording.id).tokens.items()
            }
            spans = next(iter(found.values())).checked or [(0.0, recording.duration_s)]
            total_s += sum(end - start for start, end in spans)
    every = (
        Corrected.of(one, corrections[one.recording.id], tokens[one.recording.id].get(one.utterance.id, ()))
        for one in features.of(chosen, report)
    )
    return [one for one in every if one]


def _pieces(labelled: list[tuple[StoredSpeech, Labelled]]) -> list[tuple[StoredSpeech, Labelled]]:
    """Short enough to be quick, and enough of them to hold some out, even from one file."""
    count = sum(int(one.fixed.sum()) for _, one in labelled)
    most = int(np.clip(2 * count // _FEWEST_PIECES, 12, _PIECE_UNITS))
    return [(spoken, p) for spoken, one in labelled for p in one.pieces(most) if p.fixed[1:-1].any()]


def _keys(spoken: StoredSpeech, piece: Labelled, step_s: float) -> np.ndarray:
    """A number for each edge, from its recording and its time in milliseconds."""
    times = spoken.utterance.start_s + frames_to_seconds(piece.first_frame + piece.edges, step_s)
    return int(spoken.recording.sha256[:15], 16) + np.floor(1000 * times + 0.123).astype(np.int64)


def _lessons(
    pieces: list[tuple[StoredSpeech, Labelled]], keys: list[np.ndarray], present: AcousticModel
) -> list[CorrectedPiece]:
    taught = set(() if present.taught is None else present.taught.tolist())
    lessons = []
    for (spoken, piece), key in zip(pieces, keys, strict=True):
        fresh = piece.fixed & [one not in taught for one in key.tolist()]
        fresh[[0, -1]] = False
        lessons.append(CorrectedPiece(piece, fresh, spoken.recording.id))
    if len({lesson.group for lesson in lessons if lesson.fresh.any()}) >= _FEWEST_PIECES:
        return lessons
    return [lesson._replace(group=index) for index, lesson in enumerate(lessons)]


def _note(check: Check, report: AlignerLearning) -> None:
    report.held_out = len(check.before)
    if report.held_out:
        report.before, report.after = Accuracy.of(check.before), Accuracy.of(check.after)
    else:
        report.warn(
            "aligner", "too little is corrected to hold some out for a check. Correct a few sentences."
        )
