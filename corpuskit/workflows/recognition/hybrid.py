"""Teaching a hybrid a corpus's speech. It goes by pronunciations, and learns from its own alignments."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import compress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from corpuskit import progress
from corpuskit.acoustic.ctc.alphabet import SPACE, letters_of
from corpuskit.acoustic.ctc.timing import cut_at_words
from corpuskit.acoustic.features.augmentation import Augmentation
from corpuskit.acoustic.features.encoding import Encoding, interpolated
from corpuskit.acoustic.hmm.graph import NO_WORD, Graph, build_graph, phone_id
from corpuskit.acoustic.model import NOISE, AcousticModel
from corpuskit.acoustic.recognition import hybrid
from corpuskit.acoustic.recognition.hybrid import Alignment, Example, align_hybrid, train_hybrid
from corpuskit.acoustic.recognition.passes import Aligned, align_each
from corpuskit.acoustic.recognition.screening import are_outliers
from corpuskit.acoustic.speech import Speech
from corpuskit.errors import CorpusKitError, InputError
from corpuskit.lm.build import build_model
from corpuskit.nn.encoder.model import STEP_S, Encoder
from corpuskit.nn.encoder.spectrum import RATE
from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus
from corpuskit.text.language import load_language
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.feature_cache import CachedSegment
from corpuskit.workflows.features import Features
from corpuskit.workflows.recognition.clips import (
    MOST_COPIES,
    PIECE_FRAMES,
    REPLAY,
    Clip,
    Cut,
    Line,
    clips_of,
    encoded_lengths,
    first_clips,
    seconds_of,
    taught_info,
)
from corpuskit.workflows.recognition.decoding import MAX_STRETCH_S, Source, said_words
from corpuskit.workflows.recognition.loading import load
from corpuskit.workflows.recognition.models import RECOGNIZER
from corpuskit.workflows.recognition.ready import find_ready, is_ctc
from corpuskit.workflows.recognition.training_speech import DOES_NOT_FIT, NONE_FITS
from corpuskit.workflows.report import Report

_LDA_MINUTES = 16.0
_REALIGN_BELOW_MINUTES = 90.0  # with more, training twice costs too much
_LEAST_HEARD = 1.5  # times the speech, so that there are always some augmented copies
_WRONG_LLR = 4.0  # in nats a frame, whatever the other utterances have
_KNOWN_PHONES = 0.99  # of those said, that a model must have to be taught

Copy = tuple[Clip, Augmentation]


@dataclass(frozen=True)
class HybridSettings(hybrid.HybridSettings):
    """The augmentation and training of a hybrid.

    Augmented copies of the speech are made until there are `heard_minutes` of it, at most five in all. In a
    share `voices` of them a woman's voice is made a man's. A new network aligns the speech anew and is
    trained again `realign` times: by default once, where there is little speech.
    """

    heard_minutes: float = 170.0
    voices: float = 0.0
    realign: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if min(self.heard_minutes, self.realign or 0) < 0 or not 0 <= self.voices <= 1:
            raise ValueError("heard_minutes and realign cannot be negative, and voices must be from 0 to 1")


GENTLY = HybridSettings(epochs=1.0, learning_rate=0.0006, weight_decay=0.0, heard_minutes=90.0)


def knows_phones(model: AcousticModel, pronouncer: Pronouncer, lines: Sequence[Line]) -> bool:
    """Tell whether nearly all that is said has a pronunciation in phones that the model has."""
    words = [word for own in pronouncer.words_of(line.text for _, line in lines) for word in own]
    said = [phone for word in words if word.source != "unknown" for phone in word.pronunciations[0].phones]
    known = {phone for phone in set(said) if phone_id(phone, model.phone_ids) != NOISE}
    has_words = 2 * sum(word.source != "unknown" for word in words) > len(words)
    return has_words and sum(phone in known for phone in said) >= _KNOWN_PHONES * len(said)


@dataclass
class HybridTrainer:
    """Trains a hybrid. `model` is where training starts: a hybrid, or for `train_anew` mixtures alone."""

    store: Corpus
    model: AcousticModel
    settings: HybridSettings
    report: Report
    workers: Workers
    seed: int = 0
    _context_ids: dict[Clip, np.ndarray] = field(default_factory=dict, init=False)

    @cached_property
    def _features(self) -> Features:
        return Features.for_model(self.store, self.model, workers=self.workers)

    def clips(self, lines: Sequence[Line]) -> list[Clip]:
        """Cut lines that are `in_letters` into clips. Mixtures alone leave them whole."""
        if self.model.head is None:
            return [Clip(*line, self._features.stretch(*line)) for line in lines]
        features = replace(self._features, encoding=self.model.head.encoding)
        return clips_of(lines, features, partial(_cut, self.model), self._transcript, self.report)

    def fitting(self, clips: Sequence[Clip]) -> list[Clip]:
        """Align the clips. Leave out, and name, those that cannot be read or do not fit their transcripts."""
        return self._aligned(self.model, clips, self.report)

    def train(self, new: Sequence[Clip], earlier: Sequence[Clip] = ()) -> AcousticModel:
        """Learn `fitting` clips. Some `earlier` ones are shown with them, so that those are not forgotten."""
        assert self.model.head is not None
        if not new:
            raise CorpusKitError(NONE_FITS)
        order = np.random.default_rng(self.seed).permutation(len(earlier)).tolist()
        replayed = first_clips([earlier[n] for n in order], REPLAY * seconds_of(new))
        copies = self._copies([*new, *self._aligned(self.model, replayed, Report())], [*new, *earlier])
        return self._trained(self.model, self.model.head.encoding, self._encoded(copies), self.settings, new)

    def train_anew(self, clips: Sequence[Clip], encoder: Encoder) -> AcousticModel:
        """Train a new projection, tying and network, from the alignments of `fitting` or the mixtures."""
        model, settings, features = self.model, self.settings, self._features
        spoken = features.of([(clip.recording, clip.utterance) for clip in clips], self.report)
        found = {(one.recording.id, one.utterance): one.speech for one in spoken}
        speech = {c: found[key] for c in clips if (key := (c.recording.id, c.utterance)) in found}
        if model.head is None:
            first = zip(speech, align_each(model, [*speech.values()], self.workers), strict=True)
            self._context_ids = {clip: one.context_ids for clip, one in first if one}
        if not (clips := [clip for clip in speech if clip in self._context_ids]):
            raise CorpusKitError(NONE_FITS)
        is_scarce = seconds_of(clips) < 60 * _REALIGN_BELOW_MINUTES
        realignments = int(is_scarce) if settings.realign is None else settings.realign
        copies = self._copies(clips, clips, plain_every=1 if realignments else 3)
        some = copies[:: max(1, round(seconds_of(clip for clip, _ in copies) / 60 / _LDA_MINUTES))]
        layers = [
            Example(partial(_layers, encoder, c.stretch, how), how, self._context_ids[c]) for c, how in some
        ]
        encoding = hybrid.fit_encoding(encoder, model, layers, settings.dimensions, self.workers)
        projected = replace(features, encoding=encoding)
        anew = {
            clip: replace(clip, stretch=projected.stretch(clip.recording, clip.utterance)) for clip in clips
        }
        self._context_ids = {anew[clip]: self._context_ids[clip] for clip in clips}
        speech = {anew[clip]: speech[clip] for clip in clips}
        copies, clips = self._encoded([(anew[clip], how) for clip, how in copies]), [*anew.values()]
        for left in range(realignments, -1, -1):
            aligned = [self._with_cepstra(speech[clip], self._context_ids[clip]) for clip in clips]
            model = hybrid.retied(model, self._examples(copies), aligned, settings.states, self.workers)
            brief = replace(settings, epochs=(settings.epochs or 2.0) / 3) if left else settings
            model = self._trained(model, encoding, copies, brief, clips)
            clips = self._aligned(model, clips, self.report) if left else clips
        return model

    def drafts(self, model: AcousticModel, clips: Sequence[Clip], others: Sequence[Clip]) -> list[str]:
        """Decode the clips with the ready recogniser's vocabulary, or else with the text of the `others`."""
        pronouncer, ready = self._features.pronouncer, find_ready(load_language(self.store.language))
        with TemporaryDirectory() as folder:
            if ready and not is_ctc(ready.path):
                path = ready.vocabulary
            else:
                texts = (said_words(pronouncer, clip.utterance.text) for clip in others)
                build_model(texts).save(path := Path(folder) / "lm.npz")
            decode = load(self.store, pronouncer, model, path, None, Report(), ready)
        sources = [replace(Source.of_lines(clip.recording), utterances=(clip.utterance,)) for clip in clips]
        found = [[] if isinstance(one, InputError) else one for one in decode(sources, workers=self.workers)]
        return [letters_of(" ".join(part.text for part in one if part.text)) for one in found]

    def _transcript(self, text: str) -> tuple[Graph, list[str]]:
        words = self._features.pronouncer.words(text)
        return build_graph(words, self.model.phone_ids, context=True), [letters_of(w.typed) for w in words]

    def _with_cepstra(self, speech: Speech, context_ids: np.ndarray) -> Aligned:
        graph = build_graph(speech.words, self.model.phone_ids, context=True)
        return Aligned(speech, graph, context_ids.take(np.arange(speech.frames), mode="clip"))

    def _aligned(self, model: AcousticModel, clips: Sequence[Clip], report: Report) -> list[Clip]:
        self._features.pronouncer.words_of(clip.utterance.text for clip in clips)  # far quicker all at once
        tasks = ((clip.stretch, self._transcript(clip.utterance.text)[0]) for clip in clips)
        found = list(progress.track(self.workers.map(partial(_align, model), tasks), "Aligning", len(clips)))
        llrs = np.array([one.llr if isinstance(one, Alignment) else np.inf for one in found])
        fits = ~(are_outliers(llrs) | (llrs > _WRONG_LLR))
        for error in {str(one): one for one in found if isinstance(one, InputError)}.values():
            report.fail(error)
        for clip, one, does_fit in zip(clips, found, fits, strict=True):
            self._context_ids.pop(clip, None)
            if does_fit and isinstance(one, Alignment):
                self._context_ids[clip] = one.context_ids
            elif not isinstance(one, InputError):
                report.warn(clip.name, DOES_NOT_FIT)
        return list(compress(clips, fits))

    def _copies(self, clips: Sequence[Clip], everything: Sequence[Clip], plain_every: int = 1) -> list[Copy]:
        """List each clip's share of the copies that `everything` is due.

        Of so many clips as `plain_every`, one has a copy that is not augmented.
        """
        wanted = 60 * self.settings.heard_minutes / seconds_of(everything)
        times = min(max(wanted, _LEAST_HEARD if wanted else 1), MOST_COPIES)
        counts = np.diff(np.floor(times * np.arange(len(clips) + 1))).astype(int).tolist()
        firsts = [int(bool(wanted and number % plain_every)) for number in range(len(clips))]
        copies = [(clip, firsts[i] + n) for i, clip in enumerate(clips) for n in range(counts[i])]
        altered = ((clip, clip.augmentation(n, self.settings.voices, self.seed)) for clip, n in copies)
        # A long line is augmented in blocks, so its times must stay as they are.
        return [(c, how.in_time if c.duration_s > 2 * MAX_STRETCH_S else how) for c, how in altered]

    def _encoded(self, copies: Sequence[Copy]) -> list[Copy]:
        return list(compress(copies, encoded_lengths(copies, self.workers)))

    def _examples(self, copies: Sequence[Copy]) -> list[Example]:
        return [
            Example(partial(clip.stretch.encoded, how), how, self._context_ids[clip])
            for clip, how in copies
            if clip in self._context_ids
        ]

    def _trained(
        self,
        model: AcousticModel,
        encoding: Encoding,
        copies: Sequence[Copy],
        settings: HybridSettings,
        clips: Sequence[Clip],
    ) -> AcousticModel:
        model = train_hybrid(model, encoding, self._examples(copies), settings, self.workers, self.seed)
        info = taught_info(self.model.info, clips, load_language(self.store.language).code)
        return replace(model, info=info | {"role": RECOGNIZER})


def _layers(encoder: Encoder, stretch: CachedSegment, augmentation: Augmentation) -> np.ndarray:
    """Encode the start of a stretch, without projecting it."""
    sound = stretch.sound(stretch.start_s, min(stretch.end_s, stretch.start_s + 2 * MAX_STRETCH_S))
    return encoder.encode(augmentation.apply(sound.resampled(RATE)))


def _align(model: AcousticModel, task: tuple[CachedSegment, Graph]) -> Alignment | InputError | None:
    stretch, graph = task
    try:
        return _align_encoded(model, graph, stretch.encoded())
    except InputError as error:
        return error


def _align_encoded(model: AcousticModel, graph: Graph, encoded: np.ndarray) -> Alignment | None:
    step_s = model.pipeline.step_s
    return align_hybrid(model, graph, interpolated(encoded, round(len(encoded) * STEP_S / step_s), step_s))


def _cut(model: AcousticModel, encoded: np.ndarray, transcript: tuple[Graph, list[str]]) -> list[Cut]:
    """Cut a long line as a head's is cut, with a label for each word and a space between two."""
    graph, words = transcript
    if (found := _align_encoded(model, graph, encoded)) is None:
        return []
    frames = np.flatnonzero(found.words != NO_WORD)
    numbers, firsts, counts = np.unique(found.words[frames], return_index=True, return_counts=True)
    edges = np.column_stack([frames[firsts], frames[firsts + counts - 1] + 1])
    spans = np.rint(edges * (model.pipeline.step_s / STEP_S)).astype(int).repeat(2, axis=0)[:-1]
    labels = np.column_stack([numbers + SPACE + 1, np.full(len(numbers), SPACE)]).ravel()[:-1]
    pieces = cut_at_words(spans, labels, len(encoded), PIECE_FRAMES) if len(labels) else []
    return [Cut(a, b, " ".join(words[n - SPACE - 1] for n in own[::2])) for a, b, own in pieces]
