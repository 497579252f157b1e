"""An aligner that is loaded once for many signals, and needs no corpus."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.alignment.doubts import find_places
from corpuskit.acoustic.alignment.music import has_room, has_spare_sound, without_music
from corpuskit.acoustic.alignment.self_training import adapt_aligner
from corpuskit.acoustic.alignment.starter import Starter, find_starter
from corpuskit.acoustic.alignment.utterance import CHECK, TimedSpeech, align_or_refuse, units_of
from corpuskit.acoustic.features.extraction import extract_features
from corpuskit.acoustic.features.normalisation import CmnStats
from corpuskit.acoustic.features.pipeline import FeaturePipeline
from corpuskit.acoustic.speech import Speech
from corpuskit.annotation import Annotation, Tier
from corpuskit.audio.decode import read_audio
from corpuskit.audio.denoise import denoise
from corpuskit.audio.signal import Audio
from corpuskit.errors import CorpusKitError, InputError, UsageError
from corpuskit.nn.encoder.loading import find_encoder
from corpuskit.parallel import Workers
from corpuskit.segment.learned.silero import find_speech
from corpuskit.store.corpus import CorpusLike, open_corpus
from corpuskit.store.models import get_model
from corpuskit.text.language import load_language
from corpuskit.text.lexicon import read_lexicon
from corpuskit.text.pronounce import Pronouncer
from corpuskit.text.words import Word
from corpuskit.workflows.aligning.encoders import AUTO, NONE, EncoderChoice
from corpuskit.workflows.aligning.models import MODEL_KINDS, load_model, newest_aligner
from corpuskit.workflows.text.normalizing import LanguageLike
from corpuskit.workflows.text.pronouncing import corpus_pronouncer


@dataclass(frozen=True)
class LoadedAligner:
    """An aligner that holds nothing of a corpus open. `model` is a name."""

    model: str
    _pronouncer: Pronouncer
    _start: Aligner | Starter

    def align(self, audio: Audio | str | PathLike[str], text: str) -> Annotation:
        """Words, syllables and phones. Where the text seems not to fit, a Python warning says so."""
        name = "the audio" if isinstance(audio, Audio) else str(audio)
        signal = audio if isinstance(audio, Audio) else read_audio(Path(audio))
        if not (words := self._pronouncer.words(text)):
            raise InputError(name, "has no words to align", "Give what is said in it.")
        finite = Audio(np.nan_to_num(signal.samples, posinf=0, neginf=0), signal.rate)
        model = self._start.model
        if model.info.get("denoise"):
            finite = denoise(finite.resampled(model.pipeline.mfcc.rate))
        features = _speech_features(finite, words, model.pipeline)
        speech = Speech.of(name, "", words, features)
        aligner = self._for(speech)
        alignment = align_or_refuse(aligner, speech, features)
        if any(place.is_mismatch for place in find_places(aligner.model, words, features, alignment)):
            warnings.warn(f"{name} sounds unlike its transcript. {CHECK}.", stacklevel=2)
        units = units_of(aligner, TimedSpeech(speech, 0.0, signal.duration_s), alignment)
        tiers = (Tier.from_units(kind, own, end=signal.duration_s) for kind, own in units.items())
        return Annotation(tuple(tiers), signal.duration_s)

    def _for(self, speech: Speech) -> Aligner:
        """A starter model is adapted to each signal, as `align` adapts it to a small corpus."""
        start = self._start
        if isinstance(start, Aligner):
            return start
        if not speech.frames:
            raise InputError(speech.name, "is too short for its transcript", "Check that the audio is whole.")
        if not start.covers([speech]):
            remedy = "Give a lexicon in IPA, or train on a corpus with `corpuskit align`."
            raise InputError(speech.name, "has words in phones that the starter model does not know", remedy)
        return Aligner(adapt_aligner(start.model_for([speech]), [speech], workers=Workers(1)))


def _speech_features(audio: Audio, words: Sequence[Word], pipeline: FeaturePipeline) -> np.ndarray:
    """The normalised features `(frames, columns)`, with background in place of any music."""
    frames = extract_features(audio, pipeline)
    if has_spare_sound(words, CmnStats.of(frames).frames * pipeline.step_s):
        masked = without_music(frames, find_speech(audio).units, pipeline.step_s)
        if has_room(words, (level := CmnStats.of(masked)).frames * pipeline.step_s):
            return masked - level.mean
    return frames


def load_aligner(
    corpus: CorpusLike = None,
    model: str | None = None,
    *,
    language: LanguageLike = None,
    lexicon: str | PathLike[str] | None = None,
    encoder: EncoderChoice = AUTO,
) -> LoadedAligner:
    """A language's starter model, or else a corpus's newest aligner. `lexicon` adds pronunciations.

    A starter model hears the `encoder` if that is installed, unless it is "none".

    >>> annotation = load_aligner(language="ne").align("greeting.wav", "नमस्ते साथी")  # doctest: +SKIP
    """
    entries = read_lexicon(Path(lexicon)) if lexicon else {}
    if language is not None:
        if corpus is not None or model is not None:
            raise UsageError("Name a language, or else a corpus and perhaps one of its models; not both.")
        chosen = load_language(language)
        starter = find_starter(chosen, 0, find_encoder(encoder))
        if starter is None and encoder == AUTO:
            starter = find_starter(chosen, 0)
        if starter is None:
            cause = f"Language {chosen.code!r} has no starter model"
            cause += "" if encoder in (AUTO, NONE) else " for that encoder"
            raise CorpusKitError(f"{cause}. Align a corpus, and name that.")
        pronouncer = Pronouncer(chosen, entries)
        return LoadedAligner("starter", pronouncer, starter.reading(pronouncer))
    with open_corpus(corpus) as store:
        stored = get_model(store, model, *MODEL_KINDS) if model else newest_aligner(store)
        if stored is None:
            raise CorpusKitError("The corpus has no aligner yet. Run `corpuskit align`, or name a language.")
        return LoadedAligner(
            stored.name, corpus_pronouncer(store, entries), Aligner(load_model(stored).model)
        )
