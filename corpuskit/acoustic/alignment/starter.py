"""The starter model: what aligns a corpus that is too small to train on, in any language."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from corpuskit.acoustic.features.encoding import Encoding
from corpuskit.acoustic.hmm.inventory import sources_of, with_phones
from corpuskit.acoustic.model import NOISE, AcousticModel
from corpuskit.acoustic.speech import Speech, phones_of
from corpuskit.acoustic.starter.files import CEPSTRAL, WITH_ENCODER
from corpuskit.errors import InputError
from corpuskit.nn.encoder.model import Encoder
from corpuskit.tables.decoding import read_toml
from corpuskit.text.language import Language
from corpuskit.text.phone_features import in_ipa
from corpuskit.text.pronounce import Pronouncer
from corpuskit.text.words import SPOKEN_NOISE

MODEL_FILE, BORROWING_FILE = "starter.npz", "starter.toml"
MIN_COVERAGE = 0.9
BELOW_S = 600.0


@dataclass(frozen=True, eq=False)
class Starter:
    """The starter model, with a mapping that says what phones sound like: in IPA, or as the model's own."""

    model: AcousticModel
    phone_mapping: Mapping[str, str]
    is_ipa: bool = False

    def reading(self, pronouncer: Pronouncer) -> "Starter":
        """Add the phone mapping for a lexicon that is in ARPAbet or X-SAMPA."""
        if not self.is_ipa:
            return self
        read = in_ipa(pronouncer.phones() - {SPOKEN_NOISE}, pronouncer.in_ipa)
        return replace(self, phone_mapping={**read, **self.phone_mapping})

    def covers(self, speech: Sequence[Speech]) -> bool:
        """Whether the words are in symbols that the model can place. A user's lexicon may be in others."""
        phones = [p for one in speech for word in one.words for p in word.pronunciations[0].phones]
        lacking = sources_of(phones, self.model, self.phone_mapping).count(NOISE) - phones.count(SPOKEN_NOISE)
        return lacking <= (1 - MIN_COVERAGE) * len(phones)

    def model_for(self, speech: Iterable[Speech]) -> AcousticModel:
        """The model with the phones of the speech, and those that later recordings may bring."""
        return with_phones(self.model, phones_of(speech) | set(self.phone_mapping), self.phone_mapping)


def find_starter(language: Language, speech_s: float, encoder: Encoder | None = None) -> Starter | None:
    """The language's own `starter.npz`, or else the model for any language, which hears `encoder` if given.

    None where there is enough speech to train on, or no model for that encoder.
    """
    borrowing, own = language.find(BORROWING_FILE), language.find(MODEL_FILE)
    below_s, phone_mapping = _read_borrowing(borrowing) if borrowing else (BELOW_S, {})
    if speech_s >= below_s:
        return None
    model = AcousticModel.load(own or (WITH_ENCODER if encoder else CEPSTRAL))
    if encoder:
        own_encoding = model.pipeline.encoding
        if own_encoding is None or own_encoding.fingerprint != encoder.fingerprint:
            return None
        encoding = Encoding.of(encoder, own_encoding.layers, own_encoding.matrix)
        model = replace(model, pipeline=replace(model.pipeline, encoding=encoding))
    needed = {phone: sound for phone, sound in phone_mapping.items() if phone not in model.phone_ids}
    return Starter(model, needed, is_ipa=own is None)


def _read_borrowing(path: Path) -> tuple[float, dict[str, str]]:
    """Read `starter.toml`: its limit in seconds, and its phone mapping."""
    remedy = 'Under [phones], write a sound in IPA and your symbols for it, such as "ʃ" = ["sh", "x"].'
    table = read_toml(path, remedy)
    below_s, phones = table.pop("below_s", BELOW_S), table.pop("phones", {})
    if table:
        raise InputError(path, f"has the unknown key {next(iter(table))!r}", "Delete or mend that line.")
    if not isinstance(below_s, int | float):
        raise InputError(path, "has a below_s that is no number", "Give it in seconds, such as 600.")
    if not isinstance(phones, dict) or not all(isinstance(symbols, list) for symbols in phones.values()):
        raise InputError(path, "has a [phones] table whose values are not lists", remedy)
    return below_s, {str(symbol): phone for phone, symbols in phones.items() for symbol in symbols}
