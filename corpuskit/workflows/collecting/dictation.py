"""Recognition for someone who is waiting: the models stay loaded between utterances."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from corpuskit.annotation import Interval
from corpuskit.audio.decode import probe_audio
from corpuskit.errors import CorpusKitError
from corpuskit.store.corpus import Corpus
from corpuskit.store.documents import count_documents
from corpuskit.store.models import list_models
from corpuskit.workflows.collecting.takes import Line
from corpuskit.workflows.recognition.remembered import chosen_model, public_name
from corpuskit.workflows.report import Report

if TYPE_CHECKING:
    from corpuskit.lm.spelling.corrector import Corrector
    from corpuskit.workflows.recognition.choosing import LoadedRecognizer

PAUSE_S = 0.4
MARGIN_S = 0.5  # of silence, that a line keeps on either side
MAX_LINE_S = 20.0


@dataclass(frozen=True)
class HypothesisWord:
    start_s: float
    end_s: float
    text: str
    confidence: float | None


@dataclass(kw_only=True)
class LoadedModels(Report):
    model: str
    lm: str


@dataclass(kw_only=True)
class Hypothesis(LoadedModels):
    """The recogniser's text for a file.

    `lines` are `text` cut at its pauses. Spelling correction leaves `words` as they were recognised.
    """

    text: str
    duration_s: float
    lines: list[Line]
    words: list[HypothesisWord]


class Dictation:
    """Recognises files with the corpus's default models, or with those named. Threads may share it."""

    def __init__(self, store: Corpus, *, model: str | None = None, lm: str | None = None) -> None:
        self._store, self._model, self._lm = store, model, lm
        self._loading = threading.RLock()
        self._recognizer: LoadedRecognizer | None = None
        self._corrector: Corrector | None = None
        self._seen: tuple[object, ...] = ()

    def why_unavailable(self) -> str | None:
        """What is missing, and the way to get it. This loads nothing."""
        from corpuskit.workflows.recognition.models import find_recognizer

        try:
            if not public_name(self._model or chosen_model(self._store)):
                find_recognizer(self._store, self._model)
        except CorpusKitError as error:
            return str(error)
        return None

    def load(self, *, spelling: bool = False) -> LoadedModels:
        """Load the models, unless that is done and the corpus has gained no model or text since."""
        from corpuskit.workflows.recognition.choosing import load_recognizer
        from corpuskit.workflows.text.language_models.spelling import load_corrector

        with self._loading:
            if self._recognizer is None or self._seen != self._stock():
                self._recognizer, self._corrector = load_recognizer(self._store, self._model, self._lm), None
            if spelling and self._corrector is None:
                self._corrector = load_corrector(self._store, model=self._lm)
            self._seen = self._stock()  # loading may have built a language model
            loaded = self._recognizer
        return LoadedModels(model=loaded.model, lm=loaded.lm, warnings=list(loaded.warnings))

    def recognize(
        self, audio: str | PathLike[str], *, denoise: bool = False, spelling: bool = False
    ) -> Hypothesis:
        """Recognise a file of any format and length. Models are loaded only if there are none yet."""
        duration_s = probe_audio(Path(audio)).duration_s
        recognizer, corrector = self._recognizer, self._corrector
        while recognizer is None or (spelling and corrector is None):
            self.load(spelling=spelling)
            recognizer, corrector = self._recognizer, self._corrector
        words = recognizer.recognize(audio, denoise=denoise)
        lines = lines_of(words, duration_s)
        if spelling and corrector:
            lines = [Line(line.start_s, line.end_s, corrector.correct(line.text)) for line in lines]
        return Hypothesis(
            model=recognizer.model,
            lm=recognizer.lm,
            text=" ".join(line.text for line in lines),
            duration_s=duration_s,
            lines=lines,
            words=[HypothesisWord(*word) for word in words],
        )

    def _stock(self) -> tuple[object, ...]:
        models = (stored.id for stored in list_models(self._store))
        return count_documents(self._store), chosen_model(self._store), *models


def lines_of(words: Sequence[Interval], duration_s: float) -> list[Line]:
    """Cut at pauses, and between two words where a line grows too long. Lines never overlap."""
    groups: list[list[Interval]] = []
    for word in words:
        if (
            not groups
            or word.start - groups[-1][-1].end >= PAUSE_S
            or word.end - groups[-1][0].start > MAX_LINE_S
        ):
            groups.append([])
        groups[-1].append(word)
    cuts = [0.0, *((first[-1].end + second[0].start) / 2 for first, second in pairwise(groups)), duration_s]
    return [
        Line(
            round(max(before, group[0].start - MARGIN_S), 3),
            round(min(after, group[-1].end + MARGIN_S), 3),
            " ".join(word.label for word in group),
        )
        for group, (before, after) in zip(groups, pairwise(cuts), strict=False)
    ]
