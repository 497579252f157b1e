"""A public model as a function from audio to timed words."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from corpuskit.acoustic.public.ctc import Posteriors, SearchSettings, WordIndex, decode
from corpuskit.acoustic.public.layout import CTC, ONNX, OTHER_MODEL
from corpuskit.acoustic.public.repository import ModelFiles, first_line
from corpuskit.acoustic.public.words import in_order
from corpuskit.annotation import Interval
from corpuskit.audio.signal import Audio
from corpuskit.errors import InputError
from corpuskit.segment.learned.silero import find_speech

RATE = 16000
_LONG_PAUSE_S = 2.0  # the model is given none of such a pause but its margins
_MARGIN_S = 0.5
_SHORTEST_S = 0.25  # convolutions need some input
_IN_USE = threading.Lock()  # the libraries' settings are global, so threads take turns


class Model(Protocol):
    """`offered` are the languages that it can be told to write, and `language` is the one that it is."""

    rate: int
    offered: list[str]
    language: str | None

    def run(self, audio: Audio) -> Posteriors | list[Interval]: ...


@dataclass(frozen=True)
class PublicRecognizer:
    """It holds no weights, so that it can be sent to a cluster: each process loads them once.

    `languages` are codes to try in turn; with `insists` they outrank a fine-tune's own.
    """

    files: ModelFiles
    languages: tuple[str, ...]
    insists: bool = False
    index: WordIndex | None = None
    settings: SearchSettings = SearchSettings()  # noqa: RUF009 (frozen)
    threads: int = 1

    @property
    def model(self) -> Model:
        with _IN_USE:
            return _load(self.files, self.languages, self.insists, self.threads)

    def words(self, audio: Audio) -> list[Interval]:
        """Recognise up to 30 s. The model is given only what holds speech, as many invent text."""
        speech, words = find_speech(audio).units, []
        for start_s, end_s in _passages(speech, audio.duration_s):
            found = self._recognize(audio.cut(start_s, end_s))
            words += [word._replace(start=start_s + word.start, end=start_s + word.end) for word in found]
        if self.files.layout.kind != CTC:
            words = [_without_pauses(word, speech) for word in words]
        return in_order(words, audio.duration_s)

    def _recognize(self, audio: Audio) -> list[Interval]:
        model = self.model
        samples = audio.resampled(model.rate).samples.astype(np.float32, copy=False)
        padded = np.pad(samples, (0, max(0, round(_SHORTEST_S * model.rate) - len(samples))))
        try:
            with _IN_USE:
                output = model.run(Audio(padded, model.rate))
        except Exception as error:  # the libraries raise all kinds, also for want of memory
            raise InputError(self.files.name, f"failed to run ({first_line(error)})", OTHER_MODEL) from error
        return decode(output, self.index, self.settings) if isinstance(output, Posteriors) else output


@lru_cache(maxsize=1)
def _load(files: ModelFiles, languages: tuple[str, ...], insists: bool, threads: int) -> Model:
    try:
        if files.layout.library == ONNX:
            from corpuskit.acoustic.public.onnx_models import OnnxModel

            return OnnxModel(files, languages, threads)
        from corpuskit.acoustic.public.torch_models import CtcModel, Seq2SeqModel

        if files.layout.kind == CTC:
            return CtcModel(files, threads)
        return Seq2SeqModel(files, languages, insists, threads)
    except InputError:
        raise
    except Exception as error:  # the libraries raise all kinds for a file that is damaged or absent
        remedy = f"If its files in {files.folder} are damaged, delete them and fetch them again."
        raise InputError(files.name, f"cannot be loaded ({first_line(error)})", remedy) from error


def _passages(speech: Sequence[Interval], end_s: float) -> Iterator[tuple[float, float]]:
    first = 0
    for index, span in enumerate(speech, 1):
        if index == len(speech) or speech[index].start - span.end >= _LONG_PAUSE_S:
            yield max(0.0, speech[first].start - _MARGIN_S), min(end_s, span.end + _MARGIN_S)
            first = index


def _without_pauses(word: Interval, speech: Sequence[Interval]) -> Interval:
    """Attention gives every pause to some word: keep the longest part of the word that is speech."""
    parts = [(max(word.start, span.start), min(word.end, span.end)) for span in speech]
    start, end = max(parts, key=lambda part: part[1] - part[0])
    return word._replace(start=start, end=end) if end > start else word
