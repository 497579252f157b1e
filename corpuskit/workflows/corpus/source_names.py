"""A source's speakers under the names that the corpus has for them."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

from corpuskit.formats.source import SourceRecording, SourceUtterance
from corpuskit.store.corpus import Corpus
from corpuskit.store.speakers import known_name, speaker_name


@dataclass
class SpeakerNames:
    """Names as the corpus spells them, so that adding a source again undoes no renaming.

    `everyone` stands for all speakers. `respelt` has each changed name's new form, and where it first stood.
    """

    store: Corpus
    everyone: str | None
    respelt: dict[str, tuple[str, str]] = field(default_factory=dict)
    _known: dict[str, str] = field(default_factory=dict)

    def known(self, name: str | None, origin: str) -> str | None:
        if name and name not in self._known:
            self._known[name] = known_name(self.store, name)
            if self._known[name] != speaker_name(name):
                self.respelt[name] = self._known[name], origin
        return self._known[name] or None if name else None

    def of_labels(
        self, item: SourceRecording, recording: str, present: Collection[str | None]
    ) -> dict[str, str]:
        """The speakers for a recording's labels.

        `Speaker 1` of the recording `talk` is `talk Speaker 1`, unless it is `present` there already.
        """
        labels = () if self.everyone else sorted(item.labels)
        return {x: f"{recording} {x}" for x in labels if known_name(self.store, x) not in present}

    def applied_to(self, item: SourceRecording, labels: dict[str, str]) -> SourceRecording:
        def ours(name: str | None) -> str | None:
            return self.known(name and labels.get(name, name), item.origin)

        def renamed(one: SourceUtterance) -> SourceUtterance:
            if self.everyone:
                return one._replace(speaker=None, turns=())
            return one._replace(speaker=ours(one.speaker), turns=tuple((ours(a), b) for a, b in one.turns))

        return replace(
            item,
            speaker=ours(self.everyone or item.speaker),
            utterances=tuple(map(renamed, item.utterances)),
        )
