"""Reading a corpus's phones as IPA."""

from collections.abc import Iterable
from functools import cached_property

from corpuskit.store.corpus import Corpus
from corpuskit.store.lexicon import load_lexicon
from corpuskit.text.phone_features import in_ipa
from corpuskit.text.words import SPOKEN_NOISE
from corpuskit.text.xsampa import ipa_of_lexicon


class Alphabet:
    """Reads a corpus's phones as IPA, whether they are that, ARPAbet or X-SAMPA."""

    def __init__(self, store: Corpus) -> None:
        self._store = store
        self._seen: set[str] = set()  # a few labels may not show which alphabet they are of

    @cached_property
    def _listed(self) -> tuple[set[str], dict[str, str]]:
        lexicon = load_lexicon(self._store, "user")
        return {phone for variants in lexicon.values() for phone in variants[0].phones}, ipa_of_lexicon(
            lexicon
        )

    def in_ipa(self, labels: Iterable[str]) -> dict[str, str]:
        """What each label stands for. Spoken noise and a segmenter's numbers stand for nothing."""
        (listed, known), given = self._listed, set(labels)
        self._seen |= given
        unnamed = {label for label in self._seen - listed if label.isdecimal()} | {SPOKEN_NOISE}
        read = in_ipa((self._seen | listed) - unnamed, known)
        return {label: read.get(label, "") for label in given}
