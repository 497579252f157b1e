"""Which utterances a model was trained on, so that it is never scored on them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from corpuskit.store.corpus import Corpus
from corpuskit.store.models import StoredModel
from corpuskit.store.recordings import Recording, select_recordings
from corpuskit.store.transcripts import Utterance
from corpuskit.workflows.recipes.split import is_held_out

KEY = "trained_on"  # in a model's info
_TOUCHING_S = 0.05  # neighbouring utterances may overlap by so much


@dataclass(frozen=True)
class TrainedOn:
    """Spans in seconds, by the hash of their recording: it names nobody, and holds in any corpus."""

    spans: Mapping[str, Sequence[Sequence[float]]] = field(default_factory=dict)

    @classmethod
    def of(cls, lines: Iterable[tuple[Recording, Utterance]]) -> "TrainedOn":
        spans: dict[str, list[list[float]]] = {}
        for recording, line in lines:
            spans.setdefault(_key(recording), []).append([round(line.start_s, 3), round(line.end_s, 3)])
        return cls(spans)

    @classmethod
    def of_transcripts(cls, recordings: Iterable[Recording]) -> "TrainedOn":
        return cls.of((one, line) for one in recordings for line in one.utterances if line.text)

    @classmethod
    def in_info(cls, info: Mapping[str, Any]) -> "TrainedOn":
        return cls(info.get(KEY, {}))

    def __or__(self, other: "TrainedOn") -> "TrainedOn":
        def both(key: str) -> list[list[float]]:
            spans = (*self.spans.get(key, ()), *other.spans.get(key, ()))
            return [*map(list, sorted(set(map(tuple, spans))))]

        return TrainedOn({key: both(key) for key in sorted({*self.spans, *other.spans})})

    def includes(self, recording: Recording, line: Utterance) -> bool:
        """Whether any of the line's speech was trained on, however it has been cut since."""
        least_s = min(_TOUCHING_S, (line.end_s - line.start_s) / 2)
        spans = self.spans.get(_key(recording), ())
        return any(min(end, line.end_s) - max(start, line.start_s) > least_s for start, end in spans)

    def as_info(self) -> dict[str, Any]:
        return {KEY: dict(self.spans)}


def trained_on(store: Corpus | None, model: StoredModel) -> TrainedOn:
    """What a recogniser or a language model saw. One that kept no record may have seen all but the tests."""
    sources = [source["name"] for source in model.info.get("sources", ())]
    is_of_other_text = "sizes" in model.info and "transcripts" not in sources
    if KEY in model.info or store is None or not model.id or is_of_other_text:
        return TrainedOn.in_info(model.info)
    return TrainedOn.of_transcripts(one for one in select_recordings(store) if not is_held_out(one))


def _key(recording: Recording) -> str:
    return recording.sha256[:20]
