"""Pronunciations against published lexicons, and the speed of normalising and of reading tables."""

import gzip
import json
import re
import tempfile
import unicodedata
from collections import Counter
from itertools import islice
from pathlib import Path

from rapidfuzz.distance import Levenshtein

from benchmarks.measure import DATA, corpuskit_cost, cpu_time
from corpuskit.tables.garbling import why_suspect
from corpuskit.tables.transcripts import read_transcripts
from corpuskit.text.g2p.guesser import Guesser
from corpuskit.text.g2p.rules import Rules
from corpuskit.text.language import load_language
from corpuskit.text.lexicon import read_lexicon
from corpuskit.text.normalize import Normalizer
from corpuskit.text.pronounce import Pronouncer
from corpuskit.text.syllables import Syllabifier
from corpuskit.text.words import Pronunciation

# Wiktionary's narrow IPA in the broad symbols of the Nepali lexicon. Length and shortness marks are dropped.
MAITHILI_SYMBOLS = {
    **{
        "t͡ɕ": "ts",
        "t ɕ": "ts",
        "d͡ʑ": "dz",
        "ɕ": "s",
        "ɦ": "h",
        "ʋ": "w",
        "ɽʱ": "r h",
        "ɾʱ": "r h",
        "ɽ": "r",
        "ɾ": "r",
    },
    **{
        "ᵊ": "",
        "ː": "",
        "\u0306": "",
        "ə": "ʌ",
        "ɪ": "i",
        "ʊ": "u",
        "æ": "a e",
        "ɛ": "ʌ e",
        "ɔ": "ʌ o",
    },
}


def broad(narrow: str) -> list[str]:
    text = unicodedata.normalize("NFD", narrow)
    for symbol, ours in MAITHILI_SYMBOLS.items():
        text = text.replace(symbol, ours)
    return unicodedata.normalize("NFC", text).split()


def maithili_scores() -> dict[str, float]:
    """Diphthongs are compared as their two vowels, as Wiktionary writes them."""
    language = load_language("mai")
    rules = Rules(language)

    def parts(phones: list[str] | tuple[str, ...]) -> list[str]:
        return [part.lstrip("+") for part in rules.parts(phones)]

    truth: dict[str, list[list[str]]] = {}
    for line in (DATA / "maithili-lexicon/wiktionary.tsv").read_text(encoding="utf-8").splitlines():
        word, narrow = line.split("\t")
        truth.setdefault(word, []).append(parts(broad(narrow)))
    guesses = [[parts(p.phones) for p in word.pronunciations] for word in Pronouncer(language).lookup(truth)]
    return _scores(guesses, list(truth.values()))


def nepali_scores() -> dict[str, dict[str, float]]:
    language = load_language("ne")
    test = read_lexicon(DATA / "nepali-lexicon/test.tsv")
    clean, split = Normalizer(language).clean, Syllabifier(language).split
    rules = Guesser(language, []).guess([clean(word) for word in test])
    model = [word.pronunciations for word in Pronouncer(language).lookup(test)]

    def phones(words: list[tuple[Pronunciation, ...]]) -> list[list[list[str]]]:
        return [[list(variant.phones) for variant in variants] or [[]] for variants in words]

    truth = list(test.values())
    scores = {
        name: _scores(phones(words), phones(truth)) for name, words in (("rules", rules), ("model", model))
    }
    both = sum(guess[0].syllables == entry[0].syllables for guess, entry in zip(model, truth, strict=True))
    given = sum(split(entry[0].phones) == entry[0].syllables for entry in truth)
    scores["syllables"] = {"given phones %": 100 * given / len(test), "and phones %": 100 * both / len(test)}
    return scores


def english_scores(half: int) -> dict[str, float]:
    """Latin spellings against the lexicon's entries for the same loanwords. Half 0 is for tuning."""
    lexicon = {
        **read_lexicon(DATA / "nepali-lexicon/train.tsv"),
        **read_lexicon(DATA / "nepali-lexicon/test.tsv"),
    }
    lines = Path(__file__).with_name("loanwords.tsv").read_text("utf-8").splitlines()[1:]
    truth = {word: lexicon[spelt] for word, spelt in map(str.split, lines[half::2]) if spelt in lexicon}
    guesses = [word.pronunciations for word in Pronouncer(load_language("ne")).lookup(truth)]
    return _scores(
        *([[list(way.phones) for way in ways] for ways in each] for each in (guesses, truth.values()))
    )


def _scores(guesses: list[list[list[str]]], truth: list[list[list[str]]]) -> dict[str, float]:
    pairs = list(zip(guesses, truth, strict=True))
    errors = sum(min(Levenshtein.distance(guess[0], entry) for entry in entries) for guess, entries in pairs)
    return {
        "words": len(pairs),
        "right %": 100 * sum(guess[0] in entries for guess, entries in pairs) / len(pairs),
        "among variants %": 100
        * sum(any(g in entries for g in guess) for guess, entries in pairs)
        / len(pairs),
        "variants a word": sum(map(len, guesses)) / len(pairs),
        "phone errors %": 100 * errors / sum(len(entries[0]) for entries in truth),
    }


def unread_in_news(name: str) -> dict[str, float]:
    """What is left unread when the news is read aloud, in the documents that are not garbled."""
    pronouncer = Pronouncer(load_language("ne"))
    normalizer, words, signs = pronouncer.normalizer, Counter[str](), Counter[str]()
    with gzip.open(DATA / f"text/ne-news-{name}.jsonl.gz", "rt", encoding="utf-8") as file:
        for text in (json.loads(line)["text"] for line in file):
            if not why_suspect(text):
                words.update(normalizer.spoken(text))
                signs.update(normalizer.unread(text))
    odd = [word for word in words if not re.fullmatch("[ऀ-ॣ\u200d]+", word)]
    unknown = sum(words[word.typed] for word in pronouncer.lookup(odd) if word.source == "unknown")
    return {"words": words.total(), "with a stray character": unknown, "signs reported": signs.total()}


def speeds(folder: Path) -> dict[str, dict[str, float]]:
    with gzip.open(DATA / "text/ne-news-train.jsonl.gz", "rt", encoding="utf-8") as file:
        texts = [json.loads(line)["text"] for line in islice(file, 5000)]
    language, results = load_language("ne"), {}
    for name, part in (("all", texts), ("a tenth", texts[:500])):
        megabytes = sum(len(text.encode()) for text in part) / 1e6
        normalizer = Normalizer(language)
        _, ours_s = cpu_time(lambda: [len(normalizer.spoken(text)) for text in part])  # noqa: B023
        _, nfc_s = cpu_time(lambda: [len(unicodedata.normalize("NFC", text).split()) for text in part])  # noqa: B023
        results[f"spoken, {name}"] = {
            "MB": megabytes,
            "MB/s": megabytes / ours_s,
            "x NFC and split": ours_s / nfc_s,
        }
    news = folder / "news.txt"
    news.write_text("\n".join(texts), encoding="utf-8")
    cost = corpuskit_cost("normalize", "--language", "ne", news)
    results["normalize command"] = {"MB/s": news.stat().st_size / 1e6 / cost.cpu_s, "peak MB": cost.peak_mb}

    words = list(dict.fromkeys(word for text in texts for word in normalizer.tokens(text)))[:50_000]
    _, rules_s = cpu_time(lambda: Guesser(language, []).guess(words))
    _, model_s = cpu_time(lambda: Pronouncer(language).lookup(words))
    results["50,000 words"] = {"CPU s": model_s, "x rules alone": model_s / rules_s}

    table = folder / "transcripts.tsv"
    rows = (
        f"{n:010x}\t{n % 500:05x}\t{' '.join(words[n % 49_000 : n % 49_000 + 4])}" for n in range(150_000)
    )
    table.write_text("\n".join(rows), encoding="utf-8")
    results["150,000 transcripts"] = {"CPU s": cpu_time(lambda: sum(1 for _ in read_transcripts(table)))[1]}
    return results


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        results = {
            **{f"Nepali {k}": v for k, v in nepali_scores().items()},
            "Maithili": maithili_scores(),
            "English in Nepali": english_scores(half=1),
            "unread in the news": unread_in_news("train"),
            **speeds(Path(folder)),
        }
    for name, figures in results.items():
        print(f"{name}: " + ", ".join(f"{key} {round(value, 2):,}" for key, value in figures.items()))


if __name__ == "__main__":
    main()
