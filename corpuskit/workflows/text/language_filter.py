"""Which articles and sentences are in a corpus's language."""

from dataclasses import dataclass

from corpuskit.errors import InputError
from corpuskit.tables.decoding import read_text
from corpuskit.text.language import Language
from corpuskit.text.tirhuta import to_devanagari
from corpuskit.workflows.report import Report
from crawler.language import SHORT_CODES, UNKNOWN, Identifier, Identify, built_in_profiles, identify
from crawler.profiles import words_of

SAMPLE_FILE = "sample.txt"
NEIGHBOUR_FILES = "sample-*.txt"
MIN_WORDS, ENOUGH_WORDS = 200, 2000
_MORE = f"Give it {ENOUGH_WORDS:,} words or more of running text."


@dataclass(frozen=True)
class LanguageFilter:
    """Tells a corpus's language from others. With no `code`, every language is kept."""

    code: str = ""
    identifier: Identify = identify

    def identify(self, text: str) -> str:
        return self.identifier(to_devanagari(text))

    def keeps(self, code: str) -> bool:
        return not self.code or _short(code) == self.code

    def is_foreign(self, sentence: str) -> bool:
        """Whether it is in another language that is known. Of a single sentence, often none is."""
        return bool(self.code) and (code := self.identify(sentence)) != UNKNOWN and not self.keeps(code)


def load_filter(language: Language, report: Report) -> LanguageFilter:
    """Make the filter from the built-in profiles, and the samples in the language's folder."""
    code = _short(language.code)
    paths = {
        _short(path.stem.partition("-")[2]): path for path in sorted(language.folder.glob(NEIGHBOUR_FILES))
    }
    if own := language.find(SAMPLE_FILE):
        paths[code] = own
    samples = {name: to_devanagari(read_text(path)) for name, path in paths.items()}
    for name, text in samples.items():
        if (words := len(words_of(text))) < MIN_WORDS:
            raise InputError(paths[name], f"has {words} words, too few to know a language by", _MORE)
        if words < ENOUGH_WORDS and name not in built_in_profiles():
            report.warn(str(paths[name]), f"With only {words:,} words, articles may be misjudged. {_MORE}")
    if code == UNKNOWN or (code not in samples and code not in built_in_profiles()):
        if not language.builtin:
            report.warn(
                language.name,
                "Articles in every language are kept. To keep only this one, give its language.toml a `code` "
                f"and put a sample of its text in {language.folder / SAMPLE_FILE}.",
            )
        code = ""
    return LanguageFilter(code, Identifier(samples) if samples else identify)


def _short(code: str) -> str:
    return SHORT_CODES.get(code, code)
