"""The aligner beside someone who corrects: it stays loaded, with the sound of the open recording."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.alignment.boundary_correction import BoundaryCorrection, CorrectionExample
from corpuskit.annotation import PHONES, Interval
from corpuskit.annotation.names import is_numbered, split_name
from corpuskit.annotation.spans import Span
from corpuskit.errors import CorpusKitError
from corpuskit.parallel import Workers
from corpuskit.store.annotations import references
from corpuskit.store.backlog import last_corrected
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording, recordings_by_id
from corpuskit.store.tokenizer import corpus_tokenizer
from corpuskit.store.working import Working
from corpuskit.workflows.aligning.models import load_model, newest_aligner
from corpuskit.workflows.aligning.realigning import Realigning
from corpuskit.workflows.browsing.viewing import named_recording
from corpuskit.workflows.features import Features
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.pronouncing import corpus_pronouncer

_BOUNDARIES_WANTED, _RECORDINGS_READ = 5000, 200
_PIECE_S = 10.0


@dataclass
class _Loaded:
    """What holds for one model. `examples` go by the number of a recording's newest edit."""

    model_id: int
    realigning: Realigning
    correction: BoundaryCorrection = field(default_factory=BoundaryCorrection)
    examples: dict[int, list[CorrectionExample]] = field(default_factory=dict)


class Refitting:
    """It uses the corpus's newest aligner. Threads may share it."""

    def __init__(self, store: Corpus) -> None:
        self.store, self._preparing, self._realigning = store, threading.Lock(), threading.Lock()
        self._loaded: _Loaded | None = None
        self._is_prepared = False
        self._editing, self._open = threading.Lock(), dict[object, Working]()

    @contextmanager
    def editing(self) -> Iterator[None]:
        """Take the turn to edit. What `working` has read is kept for the next edit, unless this one fails."""
        with self._editing:
            try:
                yield
            except BaseException:
                self._open = {}
                raise

    def working(self, recording: Recording) -> Working:
        """The recording's working annotation, for whoever is `editing` and has locked the store."""
        key = recording.id, recording.speaker, corpus_tokenizer(self.store)
        self._open = {key: self._open.get(key) or Working(self.store, recording.id)}
        self._open[key].catch_up()
        return self._open[key]

    def prepare(self, name: str, at_s: float = 0.0) -> Report:
        """Do the slow things before the first edit, and take in the latest model, lexicon and corrections."""
        report, recording = Report(), named_recording(self.store, name)
        with self._preparing:
            try:
                loaded = self._load()
            except CorpusKitError as error:
                report.warn("Nothing is refitted", str(error))
                loaded = self._loaded = None
            if loaded and (spoken := [u.as_aligned for u in recording.utterances if u.text]):
                nearest = min(spoken, key=lambda u: max(u.start_s - at_s, at_s - u.end_s))
                with self._realigning:
                    if ready := loaded.realigning.realigner_for(recording, nearest, report):
                        ready[1].aligner.align_whole([], ready[1].features[:100])  # loads the search's code
            if loaded:
                self._learn(loaded)
            self._is_prepared = True
        return report

    def realign(
        self, working: Working, recording: Recording, report: Report, changed: Span, whole: Span | None = None
    ) -> list[Span]:
        """Realign what is stale in the `changed` stretch, after all that is not fixed in `whole`."""
        if not self._is_prepared:
            report.include(self.prepare(recording.name, changed[0]))
        if (loaded := self._loaded) is None:
            return []
        with self._realigning:
            options = {"within": changed, "forced": whole, "correction": loaded.correction}
            return loaded.realigning.realign(working, recording, report, **options).spans  # type: ignore[arg-type]

    def _load(self) -> _Loaded | None:
        stored = newest_aligner(self.store)
        if stored is None:
            self._loaded = None
        elif self._loaded is None or self._loaded.model_id != stored.id:
            model = load_model(stored).model
            features = Features.for_model(self.store, model, workers=Workers(1))
            self._loaded = _Loaded(stored.id, Realigning(Aligner(model), features))
        else:
            self._loaded.realigning.features.pronouncer = corpus_pronouncer(self.store)
        return self._loaded

    def _learn(self, loaded: _Loaded) -> None:
        """Learn the corrector's habits from the newest corrections, until there are enough."""
        examples: dict[int, list[CorrectionExample]] = {}
        wanted = _BOUNDARIES_WANTED
        for recording_id, stamp in last_corrected(self.store, _RECORDINGS_READ):
            if wanted <= 0:
                break
            if stamp in loaded.examples:
                examples[stamp] = loaded.examples[stamp]
            else:
                found = recordings_by_id(self.store, [recording_id])
                examples[stamp] = self._examples(loaded, found[0], wanted) if found else []
            wanted -= sum(example.size for example in examples[stamp])
        if list(examples) != list(loaded.examples):
            loaded.correction = BoundaryCorrection([one for own in examples.values() for one in own])
            loaded.examples = examples

    def _examples(self, loaded: _Loaded, recording: Recording, wanted: int) -> list[CorrectionExample]:
        found: list[CorrectionExample] = []
        own = Realigning(
            loaded.realigning.aligner, loaded.realigning.features
        )  # the open recording stays loaded
        for name, reference in references(self.store, recording).items():
            speaker, kind = split_name(name)
            if kind != PHONES or is_numbered(reference.tier):
                continue
            spoken = [u.as_aligned for u in recording.utterances if u.text and speaker in ("", u.speaker)]
            pieces: dict[int, list[Interval]] = {}
            for phone in reference.tier.units:
                pieces.setdefault(int(phone.start // _PIECE_S), []).append(phone)
            for number, phones in pieces.items():
                start_s, end_s = phones[0].start if number else 0.0, (number + 1) * _PIECE_S
                if wanted > 0 and any(reference.counts(p.start) for p in phones):
                    for line in (u for u in spoken if u.start_s < end_s and u.end_s > start_s):
                        ready = own.realigner_for(recording, line, Report())
                        if example := ready and ready[1].example(phones, reference.counts, start_s, end_s):
                            found.append(example)
                            wanted -= example.size
        return found
