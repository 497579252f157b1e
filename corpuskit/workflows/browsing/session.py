"""A corpus that stays open for a front end, with what is too slow to make twice."""

import threading
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from os import PathLike

from corpuskit.errors import CorpusKitError
from corpuskit.store.browsing import results_stamp
from corpuskit.store.corpus import Corpus, open_corpus
from corpuskit.store.recordings import Selection, count_recordings
from corpuskit.store.runs import fingerprint, list_runs
from corpuskit.text.language import load_language
from corpuskit.workflows.browsing.completions import Completions
from corpuskit.workflows.browsing.jobs import Jobs
from corpuskit.workflows.browsing.redrafting import Redrafting
from corpuskit.workflows.browsing.refitting import Refitting
from corpuskit.workflows.collecting.dictation import Dictation

_IDENTITY = "identity"


class Session:
    """An open corpus with its loaded models and running steps.

    `identity` tells this corpus from another that is later served at the same address.
    """

    def __init__(self, corpus: Corpus, *, model: str | None = None, lm: str | None = None) -> None:
        self.corpus, self.name = corpus, corpus.root.name
        self.language = load_language(corpus.language)
        self.identity = _identity(corpus)
        self.dictation = Dictation(corpus, model=model, lm=lm)
        self.model, self.lm, self.jobs = model, lm, Jobs()
        self.refitting = Refitting(corpus)
        self.completions, self.redrafting = Completions(corpus), Redrafting(corpus, model=model, lm=lm)
        self._evaluating = threading.Lock()
        self._evaluation: tuple[tuple[int, ...], str] | None = None

    def forget(self) -> None:
        """Let go of the loaded models, which may hold words or speech that were withdrawn."""
        self.dictation = Dictation(self.corpus, model=self.model, lm=self.lm)
        self.refitting, self._evaluation = Refitting(self.corpus), None
        self.completions = Completions(self.corpus)

    def has_corrections(self) -> bool:
        """Whether there is anything to score: corrected tiers, or checked lines beside a recogniser's."""
        was_drafted = any(run.kind == "transcribe" for run in list_runs(self.corpus))
        wanted = [Selection(corrected=True), *[Selection(transcribed=True)] * was_drafted]
        return any(count_recordings(self.corpus, selection) for selection in wanted)

    def evaluation_html(self) -> str:
        """Render the evaluation report, or reuse the last if no tier has changed."""
        from corpuskit.workflows.evaluation.evaluate import evaluation_html

        with self._evaluating:
            stamp = results_stamp(self.corpus)
            if self._evaluation is None or self._evaluation[0] != stamp:
                self._evaluation = stamp, evaluation_html(self.corpus)
            return self._evaluation[1]


@contextmanager
def open_session(
    corpus: str | PathLike[str] | None, *, model: str | None = None, lm: str | None = None
) -> Iterator[Session]:
    """Open a corpus for the page.

    `model` and `lm` name the recogniser and the language model for dictation.
    """
    with open_corpus(corpus) as store:
        session = Session(store, model=model, lm=lm)
        if model and (reason := session.dictation.why_unavailable()):
            raise CorpusKitError(reason)
        with closing(session.jobs), closing(session.redrafting.jobs):
            yield session


def _identity(store: Corpus) -> str:
    """Read or make the corpus's identity. One that cannot be written is known by its place."""
    if store.fact(_IDENTITY) is None:
        with suppress(CorpusKitError), store.writing():
            store.set_fact(_IDENTITY, store.fact(_IDENTITY, uuid.uuid4().hex))
    return str(store.fact(_IDENTITY, fingerprint(str(store.root))))
