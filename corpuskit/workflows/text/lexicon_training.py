"""Training a pronunciation model from a lexicon, for a corpus or for a language folder."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from corpuskit.errors import CorpusKitError, UsageError
from corpuskit.settings import with_changes
from corpuskit.store.corpus import CorpusLike, open_corpus
from corpuskit.store.models import newest_model, save_model
from corpuskit.store.runs import fingerprint
from corpuskit.text.g2p.guesser import Guesser
from corpuskit.text.g2p.model import MODEL_FILE, G2PModel
from corpuskit.text.g2p.training import G2PSettings, share_right, train_model
from corpuskit.text.language import Language
from corpuskit.text.lexicon import lexicon_lines, read_lexicon
from corpuskit.text.normalize import Normalizer
from corpuskit.text.words import SPOKEN_NOISE, Lexicon
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.normalizing import LanguageLike, choose_language
from corpuskit.workflows.text.pronouncing import G2P_KIND, corpus_lexicon

MIN_WORDS = 50
MAX_HELD_OUT = 2000


@dataclass
class G2PTrainingReport(Report):
    """Percent of `held_out` words exactly right without and with the model. `model` is None if not kept."""

    words: int
    held_out: int
    right_before: float
    right_after: float
    model: str | None = None


def train_g2p(
    corpus: CorpusLike,
    lexicon: str | PathLike[str] | None = None,
    *,
    language: LanguageLike = None,
    output: str | PathLike[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    encoding: str | None = None,
) -> G2PTrainingReport:
    """Learn where the language's guesses differ from a lexicon file, or else from the corpus's lexicon.

    The model is tried on words that were held out, and unless it does worse there, trained on all of them
    and kept: in the corpus, or at `output` to be a language folder's `g2p.npz`.
    """
    chosen, home = choose_language(corpus, language)
    if home is None and not (lexicon and output):
        raise UsageError(f"Without a corpus in {chosen.code!r}, name a lexicon file and an --output.")
    tuned = with_changes(G2PSettings(), settings or {})
    target = Path(output) / MODEL_FILE if output and Path(output).is_dir() else Path(output or "")
    others = [path for path in reversed(chosen.find_all(MODEL_FILE)) if path.resolve() != target.resolve()]
    base = Guesser(chosen, [G2PModel.load(path) for path in others])
    entries = _usable(
        read_lexicon(lexicon, encoding=encoding) if lexicon else corpus_lexicon(home), chosen, base
    )
    if output:
        report, model = _train(chosen, base, entries, tuned)
        if model:
            model.save(target)
            report.model = str(target)
        return report
    key = fingerprint(list(lexicon_lines(entries)), repr(tuned), repr(chosen.settings))
    with open_corpus(home) as store, store.hold("corpuskit lexicon train"):
        if (newest := newest_model(store, G2P_KIND)) and newest.info.get("key") == key:
            return replace(G2PTrainingReport(*newest.info["figures"]), model=newest.name)
        report, model = _train(chosen, base, entries, tuned)
        if model:
            info = {
                "key": key,
                "figures": [report.words, report.held_out, report.right_before, report.right_after],
            }
            report.model = save_model(store, model.save, kind=G2P_KIND, name="g2p", info=info).name
        return report


def _usable(lexicon: Lexicon, language: Language, base: Guesser) -> Lexicon:
    clean = Normalizer(language).spelling
    spoken = {clean(word): said for word, said in lexicon.items() if SPOKEN_NOISE not in said[0].phones}
    usable = {word: said for word, said in spoken.items() if base.covers(word)}
    if len(usable) < MIN_WORDS:
        raise CorpusKitError(
            f"Training needs at least {MIN_WORDS} words in this language's letters, and the lexicon has "
            f"{len(usable)}. `corpuskit lexicon guessed` lists the words to add first."
        )
    return usable


def _train(
    language: Language, base: Guesser, lexicon: Lexicon, settings: G2PSettings
) -> tuple[G2PTrainingReport, G2PModel | None]:
    shuffled = sorted(lexicon, key=lambda word: zlib.crc32(word.encode()))
    held_out = {word: lexicon[word] for word in shuffled[: min(len(shuffled) // 5, MAX_HELD_OUT)]}
    trial = train_model(
        base, {word: said for word, said in lexicon.items() if word not in held_out}, settings
    )
    before, after = (100 * share_right(g, held_out) for g in (base, Guesser(language, [*base.models, trial])))
    report = G2PTrainingReport(len(lexicon), len(held_out), before, after)
    if after < before:
        report.warn("lexicon", "the model did worse on words that it had not seen, and was not kept.")
        return report, None
    return report, train_model(base, lexicon, settings)
