"""The segmenters' part of `learn`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from corpuskit import progress
from corpuskit.annotation import PHONES, SYLLABLES, TIER_ORDER, Tier
from corpuskit.annotation.spans import Spans
from corpuskit.audio.decode import read_audio
from corpuskit.errors import InputError
from corpuskit.metrics.boundaries import BoundaryCounts
from corpuskit.segment.learned.encoded import usable_encoder
from corpuskit.segment.learned.examples import Example
from corpuskit.segment.learned.features import RATE
from corpuskit.segment.learned.model import KIND, Learned
from corpuskit.segment.learned.training import Learner, SegmenterScores
from corpuskit.segment.nesting import excerpt
from corpuskit.segment.registry import DEFAULT_METHODS, is_built_in, method_names
from corpuskit.segment.stretches import stream_stretches
from corpuskit.store.annotations import references
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.models import learned_from, save_model
from corpuskit.store.recordings import Recording, Selection, select_recordings
from corpuskit.store.runs import fingerprint, list_runs
from corpuskit.store.standings import corrections_stamp
from corpuskit.text.words import SPOKEN_NOISE
from corpuskit.workflows.report import Notice, Report
from corpuskit.workflows.segmenting.segment import load_learned

HELD_OUT_SHARE = 0.15
MIN_HELD_OUT_S = 12.0  # or a third, if that is less
MAX_HELD_OUT_S = 60.0
MAX_AUDIO_S = 3600.0
_PIECE_S = 8.0
_SHORTEST_PIECE_S = 0.2
_READ_S = 60.0
_LAST_TIME = "segmenters.last_learning"


@dataclass
class SegmenterLearning(Report):
    """`model` names what `segment` now uses. `up_to_date` says that nothing has changed since last time."""

    results: list[SegmenterScores] = field(default_factory=list)
    learned_from: list[str] = field(default_factory=list)
    duration_s: float = 0.0
    model: str | None = None
    up_to_date: bool = False


class _Piece(NamedTuple):
    recording: Recording
    start_s: float
    example: Example

    @property
    def span(self) -> tuple[float, float]:
        return self.start_s, self.start_s + self.example.audio.duration_s


def learn_segmenters(
    corpus: CorpusLike,
    *,
    split: str | None = None,
    speaker: str | None = None,
    recordings: Sequence[str] | None = None,
) -> SegmenterLearning:
    """Refit the default detectors to the corrections, and retune the other methods that the corpus has used.

    It needs no transcript, and uses one core: the networks are too small for more.
    """
    report = SegmenterLearning()
    with open_corpus(corpus) as store, store.hold("corpuskit learn"), threadpool_limits(1):
        try:
            model, old = load_learned(store)
        except InputError as error:
            report.warn(error.place, f"{error.cause}, so the segmenters learn afresh.")
            model, old = None, Learned()
        others, damaged = _other_methods_used(store), bool(report.warnings)
        report.model = model.name if model else None
        inputs = fingerprint(
            corrections_stamp(store), split, speaker, recordings, others, bool(usable_encoder())
        )
        if store.fact(_LAST_TIME) == inputs and not damaged:
            report.up_to_date = True
            return report
        pieces = _read_pieces(store, Selection(split, speaker, recordings, corrected=True), report)
        heard = model.info["heard"] if model else {}
        train, held_out = _hold_out(pieces, heard)
        learner = Learner([p.example for p in train], [p.example for p in held_out], old, _f1)
        learner.refit_defaults()
        for name, tier in others:
            try:
                learner.retune(name, tier)
            except Exception as error:
                if is_built_in(name):
                    raise
                report.problems.append(Notice(name, f"could not be tuned: {error}"))
        report.results = sorted(learner.results, key=lambda lesson: TIER_ORDER.index(lesson.tier))
        report.duration_s = sum(piece.example.audio.duration_s for piece in pieces)
        if pieces and not learner.results:
            report.warn(
                "segmenters", "too little is corrected to hold some out for a check. Correct a minute or so."
            )
        if damaged or any(lesson.kept for lesson in learner.results):
            for piece in train:
                spans = heard.setdefault(piece.recording.sha256, [])
                spans += [] if list(piece.span) in spans else [list(piece.span)]
            sources = {piece.recording.id for piece in pieces} | learned_from(
                store, model.id if model else None
            )
            info = {"heard": heard}
            report.model = save_model(
                store, learner.learned.save, kind=KIND, name=KIND, info=info, learned_from=sources
            ).name
            report.learned_from = sorted({piece.recording.name for piece in pieces})
        if learner.results and not report.problems:
            store.set_fact(_LAST_TIME, inputs)
    return report


def _f1(pairs: list[tuple[Tier, Tier]], tolerance_s: float) -> float:
    counts = (BoundaryCounts.of(truth.edges, found.edges, tolerance_s) for truth, found in pairs)
    return sum(counts, BoundaryCounts()).f1


def _other_methods_used(store: Corpus) -> list[tuple[str, str]]:
    steps = (step for run in list_runs(store, "segment") for step in run.settings.get("steps", ()))
    others = set(method_names()) - set(DEFAULT_METHODS.values())
    return sorted({(step["method"], step["tier"]) for step in steps if step["method"] in others})


def _read_pieces(store: Corpus, selection: Selection, report: Report) -> list[_Piece]:
    """The corrected audio in short pieces, in an order that looks random and is the same every time."""
    pieces: list[_Piece] = []
    left_s = MAX_AUDIO_S
    chosen = sorted(select_recordings(store, selection), key=lambda recording: recording.sha256)
    for recording in progress.track(chosen, "Reading corrections"):
        with report.skipping_bad():
            for piece in _pieces_of(store, recording):
                pieces.append(piece)
                left_s -= piece.example.audio.duration_s
                if left_s <= 0:
                    break
        if left_s <= 0:
            report.warn(
                "segmenters", f"they learn from {MAX_AUDIO_S / 60:.0f} minutes of the corrections at most."
            )
            break
    return sorted(pieces, key=lambda piece: fingerprint(piece.recording.sha256, piece.start_s))


def _pieces_of(store: Corpus, recording: Recording) -> Iterator[_Piece]:
    groups: defaultdict[Spans, list[Tier]] = defaultdict(list)
    for name, reference in references(store, recording).items():
        if name in TIER_ORDER and reference.tier.units:
            whole = ((0.0, recording.duration_s),)
            groups[whole if reference.checked is None else reference.checked].append(
                reference.tier.renamed(name)
            )
    for spans, tiers in groups.items():
        for start_s, end_s in spans:
            blocks = (
                read_audio(recording.path, rate=RATE, start_s=at_s, end_s=min(at_s + _READ_S, end_s))
                for at_s in np.arange(start_s, end_s, _READ_S).tolist()
            )
            for offset_s, audio in stream_stretches(blocks, _PIECE_S):
                cut = {tier.name: excerpt(tier, start_s + offset_s, audio.duration_s) for tier in tiers}
                if PHONES in cut and any(unit.label == SPOKEN_NOISE for unit in cut[PHONES].units):
                    cut = {name: tier for name, tier in cut.items() if name not in (SYLLABLES, PHONES)}
                if cut and audio.duration_s >= _SHORTEST_PIECE_S:
                    yield _Piece(recording, start_s + offset_s, Example(audio, cut))


def _hold_out(pieces: list[_Piece], heard: dict[str, list[list[float]]]) -> tuple[list[_Piece], list[_Piece]]:
    """A share of each tier's pieces. What the model in use has `heard` would flatter it, and is not held."""
    held: set[Example] = set()
    for tier in TIER_ORDER:
        having = [piece for piece in pieces if tier in piece.example.tiers]
        total_s = sum(piece.example.audio.duration_s for piece in having)
        wanted_s = max(min(HELD_OUT_SHARE * total_s, MAX_HELD_OUT_S), min(MIN_HELD_OUT_S, total_s / 3))
        for piece in having[:-1]:
            start_s, end_s = piece.span
            is_new = all(end_s <= a or b <= start_s for a, b in heard.get(piece.recording.sha256, ()))
            if is_new and wanted_s > 0:
                held.add(piece.example)
                wanted_s -= end_s - start_s
    return [p for p in pieces if p.example not in held], [p for p in pieces if p.example in held]
