"""Someone who works on one recording of synthetic speech: in its TextGrid, and in its source."""

import shutil
from dataclasses import dataclass, replace
from pathlib import Path

from corpuskit.annotation import Annotation, Interval, Tier
from corpuskit.annotation.compare import nesting_faults
from corpuskit.annotation.names import split_name
from corpuskit.annotation.textgrid import read_textgrid, write_textgrid
from corpuskit.store.annotations import current_annotation, references, working_units
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import get_recording
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.browsing.correcting import Shown, open_tiers, store_edit
from corpuskit.workflows.browsing.editing import edit_transcript
from corpuskit.workflows.browsing.refitting import Refitting
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.status import status
from corpuskit.workflows.corrections.importing import import_corrections
from corpuskit.workflows.exporting.export import export
from corpuskit.workflows.text.pronouncing import corpus_pronouncer

ALL = ("words", "syllables", "phones")


def labels(tier):
    return [unit.label for unit in tier.units]


def word_tiers(annotation):
    return [tier for tier in annotation.tiers if split_name(tier.name)[1] == "words"]


@dataclass
class User:
    store: Corpus
    audio: Path
    name: str

    @property
    def root(self):
        return self.store.root

    @property
    def recording(self):
        return get_recording(self.store, self.name)

    @property
    def grid(self):
        return self.root / "textgrids" / f"{self.name}.TextGrid"

    @property
    def text(self):
        return self.recording.text

    @property
    def tiers(self):
        return current_annotation(self.store, self.recording)

    @property
    def is_stale(self):
        return self.name in status(self.store).stale

    @property
    def references(self):
        return references(self.store, self.recording)

    def edit(self, names, change, path=None):
        """`change` takes a tier's units and returns new ones."""
        old = read_textgrid(path or self.grid)
        tiers = (
            Tier.from_units(t.name, change(t.units), end=t.end) if t.name in names else t for t in old.tiers
        )
        write_textgrid(path or self.grid, replace(old, tiers=tuple(tiers)))

    def retype(self, index, label, tier="words", path=None):
        self.edit(
            [tier], lambda us: [u._replace(label=label) if n == index else u for n, u in enumerate(us)], path
        )

    def move(self, old, new, names=("words",), path=None):
        def moved(units):
            return [Interval(*(new if abs(t - old) < 1e-6 else t for t in u[:2]), u.label) for u in units]

        self.edit(names, moved, path)

    def give(self, text=None, tiers=()):
        """Add the recording again, with a transcript or a TextGrid beside it."""
        folder = self.root.parent / "source"
        folder.mkdir(exist_ok=True)
        shutil.copy(self.audio, folder / f"{self.name}.wav")
        if text is not None:
            (folder / f"{self.name}.txt").write_text(text, encoding="utf-8")
        if tiers:
            write_textgrid(folder / f"{self.name}.TextGrid", Annotation(tuple(tiers), tiers[0].end))
        return add(self.store, folder, jobs=1)

    def type(self, index, text):
        """An utterance's text, on the page."""
        edit_transcript(self.store, self.name, text, index=index, was=self.recording.utterances[index].text)

    def on_the_page(self, name, change=lambda units: units, **options):
        """Send one tier as `change` leaves it."""
        shown = open_tiers(self.store, self.name)
        [units] = [tier.units for tier in shown.tiers if tier.name == name]
        after = change([Shown(unit.start, unit.end, unit.label, unit.id) for unit in units])
        return store_edit(
            Refitting(self.store), self.name, {name: units}, {name: after}, version=shown.version, **options
        )

    @property
    def units(self):
        return working_units(self.store, self.recording)

    def words_of(self, name):
        """Those that the transcript has for a tier of that name."""
        own = [u for u in self.recording.utterances if split_name(name)[0] in ("", u.speaker)]
        return [word for utterance in own for word in utterance.text.split()]

    def take_in(self, path=None, **options):
        report = import_corrections(self.store, path or self.grid, **options)
        assert not report.problems
        return report

    def align(self):
        report = align(self.store, recordings=[self.name], jobs=1)
        assert not report.problems
        return report

    def export(self):
        return export(self.store, recordings=[self.name], audio=False, jobs=1)

    def phones_under(self, word, prefix=""):
        return tuple(u.label for u in self.tiers[f"{prefix}phones"].units if word.start < u.middle < word.end)

    def assert_settled(self):
        """The tiers nest, the words are the transcript's, and the phones are a way to say each."""
        tiers, pronouncer = self.tiers, corpus_pronouncer(self.store)
        assert nesting_faults(tiers.tiers) == []
        assert sum(len(tier.units) for tier in word_tiers(tiers)) == len(pronouncer.words(self.text))
        for tier in word_tiers(tiers):
            prefix, words = (
                tier.name.removesuffix("words"),
                pronouncer.words(" ".join(self.words_of(tier.name))),
            )
            assert labels(tier) == [word.typed for word in words]
            said = [self.phones_under(word, prefix) for word in tier.units]
            assert sum(map(len, said)) == len(tiers[f"{prefix}phones"].units)
            for word, phones in zip(words, said, strict=True):
                assert phones in [way.phones for way in word.pronunciations]
        assert not self.is_stale
