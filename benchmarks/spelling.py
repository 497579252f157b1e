"""Spelling correction on test text with synthetic errors: `python -m benchmarks.spelling`.

The baseline scans the vocabulary with rapidfuzz, and takes the commonest of the nearest words for any word
that the model lacks. It takes minutes on the Nepali vocabulary, so it runs on the Maithili one.
"""

import gzip
from collections.abc import Callable, Iterable
from functools import cache

from rapidfuzz import process
from rapidfuzz.distance import OSA

from benchmarks.lm import news
from benchmarks.measure import DATA, cpu_time
from benchmarks.misspell import WORD, Tally, Trial
from corpuskit.lm.build import build_model
from corpuskit.lm.model import NgramModel
from corpuskit.lm.spelling.corrector import Corrector, SpellingSettings
from corpuskit.lm.spelling.vocabulary import Vocabulary
from corpuskit.text.language import Language, load_language
from corpuskit.text.normalize import Normalizer
from corpuskit.workflows.text.language_models.sentences import text_sentences


def scanner(model: NgramModel, language: Language) -> Callable[[str], str]:
    normalizer = Normalizer(language)

    @cache
    def nearest(word: str) -> str:
        if normalizer.clean(word) in model.ids:
            return word
        match = process.extractOne(word, words, scorer=OSA.distance, score_cutoff=2)  # the first is commonest
        return match[0] if match else word

    words = list(filter(WORD.fullmatch, model.words))
    return lambda line: WORD.sub(lambda match: nearest(match[0]), line)


def measure(name: str, correct: Callable[[str], str], trial: Trial) -> Tally:
    corrected, cpu_s = cpu_time(lambda: list(map(correct, trial.lines)))
    tally = trial.score(corrected)
    mended = f"{tally.mended_percent:.1f}% of {tally.errors.total():,} errors mended, " * bool(tally.errors)
    speed = f"{len(trial.words) / cpu_s:,.0f} words a CPU s"
    print(f"{name}: {mended}{tally.changed_percent:.2f}% of {tally.sound:,} sound words changed, {speed}")
    return tally


def learn(texts: Iterable[str], language: Language) -> Vocabulary:
    model = build_model(text_sentences(texts, language, tokenized=False))
    vocabulary, cpu_s = cpu_time(lambda: Vocabulary.learn(model))
    print(f"{language.name}: {len(model.words):,} words indexed in {cpu_s:.1f} CPU s")
    Corrector(vocabulary, language).correct("नेपालि")  # compiles the kernels
    return vocabulary


def measure_nepali() -> None:
    nepali = load_language("ne")
    vocabulary = learn(news(DATA, "train"), nepali)
    lines = [line for text in news(DATA, "test") for line in text.splitlines()]
    corrector = Corrector(vocabulary, nepali)
    tally = measure("default", corrector.correct, Trial(lines))
    print(", ".join(f"{kind} {100 * tally.mended[kind] / n:.0f}%" for kind, n in tally.errors.most_common()))
    measure("no errors added", corrector.correct, Trial(lines, share=0))
    tenth = Trial(lines[::10])
    for name, settings in {
        "default": SpellingSettings(),
        "caution=-4": SpellingSettings(caution=-4),
        "house style": SpellingSettings(house_style=True),
        "published": SpellingSettings(preset="published"),
    }.items():
        measure(f"a tenth, {name}", Corrector(vocabulary, nepali, settings).correct, tenth)
    print(corrector.correct("नेपालको राष्ट्रभासा नेपालि हो"))


def measure_maithili() -> None:
    maithili = load_language("mai")
    train, test = (
        gzip.decompress((DATA / "text" / f"mai-{s}.txt.gz").read_bytes()).decode() for s in ("train", "test")
    )
    corrector = Corrector(learn(train.splitlines(), maithili), maithili)
    measure("Maithili", corrector.correct, trial := Trial(test.splitlines()))
    measure("Maithili, baseline", scanner(corrector.model, maithili), trial)


if __name__ == "__main__":
    measure_nepali()
    measure_maithili()
