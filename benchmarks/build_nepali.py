"""Rebuild the ready Nepali recogniser: its vocabulary, and with `--model` its network too.

python -m benchmarks.build_nepali FOLDER [--model]
"""

import argparse
import shutil
from collections.abc import Iterator
from pathlib import Path

import corpuskit
from benchmarks.build_ready import LANGUAGES, flores
from benchmarks.build_starter import rows_of
from benchmarks.measure import DATA
from corpuskit.acoustic.recognition.vocabulary import Vocabulary
from corpuskit.lm import build
from corpuskit.lm.model import NgramModel
from corpuskit.lm.sources import Source
from corpuskit.text.language import load_language
from corpuskit.text.lexicon import read_lexicon
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.recognition.ready import MODEL_FILE, VOCABULARY_FILE
from corpuskit.workflows.recognition.vocabulary import make_vocabulary
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.language_models.sentences import text_sentences

HERE, LEXICON = Path(__file__).parent, DATA / "nepali-lexicon" / "train.tsv"
CREDIT = (
    "Learned from OpenSLR 43 (Google; Sodimana et al. 2018) and FLORES-200, CC BY-SA 4.0, "
    "Google's Nepali lexicon, CC BY 4.0, and model-written everyday sentences"
)
WEIGHTS = (0.35, 0.25, 0.3, 0.1)  # of FLORES, the transcripts, the everyday sentences and the verb forms

# Common verbs, by how their stems end. In the endings, `-` stands for the consonant stem's virama.
_CONSONANT_STEMS = (
    "गर भन बस हेर सुन बोल पढ लेख खेल किन बेच राख खोल उठ सुत हिँड पुग भेट सोध बुझ सिक सक देख चल लाग पर काट "
    "खोज छोड तिर रोक नाच हाँस सोच फर्क पर्ख बिर्स सम्झ निस्क मिल चिन माग बोक हाल फाल चढ झर रोप जित पाक दुख खुल"
)
_AFTER_CONSONANT = (
    "-छु -छ -छन् -छौ -छौँ -छिन् -नुहुन्छ -नुहोस् -नुस् -नुभयो -नु -न -ने -दै -दा -दैन -दिनँ -नुपर्छ -यो -थ्यो -नेछु "
    "-नुहुन्न -दैछु -दैछ ेँ े ेको ेका ेर ेन ेपछि ौँ िन् िनँ िरहेको िदिनुहोस् िन्छ"
)
_VOWEL_STEMS = "आ पा ल्या बना पका पठा लगा चला देखा सुना बोला बता गा सिका पढा नुहा मना मिला उठा डरा रमा पि"
_AFTER_VOWEL = (
    "उँछु उँछ उँछन् उँछौ उँछौँ उनुहुन्छ उनुहोस् उनुस् उनुभयो उनु उन उने उँदै उँदा उँदैन उनुपर्छ उँदैछु यो यौ "
    "एँ ए एको एका एर एन एपछि ऊ औँ इरहेको इदिनुहोस्"
)
_SHORT_STEMS = "खा जा दि लि"
_AFTER_SHORT = "न्छु न्छ न्छन् न्छौ न्छौँ नुहुन्छ नुहोस् नुस् नुभयो नु न ने ँदै ँदा ँदैन ँदिनँ नुपर्छ ँदैछु नेछु"


def verb_forms() -> Iterator[str]:
    """The forms of conversation, which news and read sentences seldom have."""
    for stems, endings in (
        (_CONSONANT_STEMS, _AFTER_CONSONANT),
        (_VOWEL_STEMS, _AFTER_VOWEL),
        (_SHORT_STEMS, _AFTER_SHORT),
    ):
        yield from (stem + end.replace("-", "\u094d") for stem in stems.split() for end in endings.split())


def nepali_words(weights: tuple[float, ...] = WEIGHTS) -> NgramModel:
    def source(name: str, texts: list[str]) -> Source:
        return Source(name, list(text_sentences(texts, load_language("ne"), tokenized=False)))

    sources = [
        Source("text", flores("npi", "ne")),
        source("transcripts", [row["text"] for row in rows_of("nepali-read", "train")]),
        source("everyday", (HERE / "everyday_nepali.txt").read_text("utf-8").splitlines()),
        source("verbs", list(verb_forms())),
    ]
    return build.estimate(sources, build.Settings(weights=weights), sorted(read_lexicon(LEXICON))).load()


def vocabulary() -> Vocabulary:
    return make_vocabulary(
        None, Pronouncer(load_language("ne"), read_lexicon(LEXICON)), nepali_words(), 100_000, Report()
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--model", action="store_true")
    arguments = parser.parse_args()
    vocabulary().save(LANGUAGES / "ne" / VOCABULARY_FILE, CREDIT)
    if arguments.model:
        corpuskit.init(corpus := arguments.folder, language="ne", lexicon=LEXICON)
        corpuskit.add(corpus, DATA / "nepali-read", link=True)
        report = corpuskit.run_recipe(corpus, HERE / "ready_nepali.toml", settings={"pack.credit": CREDIT})
        shutil.copy(report.stages[-1].outcome.files["ready"], LANGUAGES / "ne" / MODEL_FILE)


if __name__ == "__main__":
    main()
