"""Telling the user what was made of the brackets, signs and odd words in a text."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from corpuskit.text.normalize import Normalizer, Whole

_EXAMPLES, _EXAMPLE_CHARS = 12, 30
_MAX_KEPT = 1000  # a stream may be endless
IN_TRANSCRIPTS = {
    "note": "Notes in brackets are not words; each is aligned as one event",
    "pause": "Timed pauses are not words, and get no interval",
    "doubtful": "Words in round brackets are taken as spoken; put any that are notes in [ ]",
    "unclosed": "Brackets that are never closed are ignored, and the words after them are taken as spoken",
    "sign": "Signs that the language has no word for are not pronounced; write them out if they were said",
    "click": "! and | before a letter are taken as clicks, and ? as a glottal stop; if not, add a space",
    "cut": "Marks in or before words are not pronounced; name any that are letters in a language folder",
    "unspaced": "Text without spaces is taken as one word; part its words with spaces or zero-width spaces",
}


class Remarks:
    """Counts of what was found, by its kind."""

    def __init__(self) -> None:
        self._found: defaultdict[str, Counter[str]] = defaultdict(Counter)

    def add(self, normalizer: Normalizer, text: str, whole: Whole | None = None) -> None:
        for start, end, kind in normalizer.brackets(text, whole):
            stop = start + _EXAMPLE_CHARS + 1
            self._count(kind, text[start : stop if kind == "unclosed" else min(end, stop)])
        for oddity, word in normalizer.odd_words(text, whole):
            self._count(oddity, word[: _EXAMPLE_CHARS + 1])
        if signs := normalizer.unread(text, whole):
            self._found["sign"].update(signs)

    def _count(self, kind: str, example: str) -> None:
        counts = self._found[kind]
        counts[example if example in counts or len(counts) < _MAX_KEPT else next(iter(counts))] += 1

    def sentences(self, wording: Mapping[str, str] = IN_TRANSCRIPTS) -> list[str]:
        """One for each kind that `wording` has, with its count and examples."""
        found = ((remark, self._found[kind]) for kind, remark in wording.items())
        return [f"{remark} ({counts.total():,}): {_some(counts)}" for remark, counts in found if counts]


def _some(counts: Counter[str]) -> str:
    examples = (" ".join(text.split()) for text, _ in counts.most_common(_EXAMPLES))
    shown = ", ".join(text[:_EXAMPLE_CHARS] + "…" * (len(text) > _EXAMPLE_CHARS) for text in examples)
    return shown + " and more" * (len(counts) > _EXAMPLES)
