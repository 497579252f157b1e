"""Random histories of a sentence, and of two people's talk. CORPUSKIT_HISTORIES plays more of them."""

import os
import random

import pytest

from corpuskit.annotation import Annotation
from corpuskit.annotation.compare import nesting_faults, same_content
from corpuskit.annotation.names import split_name
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.store.lexicon import load_lexicon
from corpuskit.store.tiers import list_tiers, load_tier
from corpuskit.workflows.aligning import settling
from corpuskit.workflows.corpus.history import history
from corpuskit.workflows.corpus.status import status
from corpuskit.workflows.learning.learn import learn
from tests.support.corpora import tier
from tests.support.praat_user import ALL, labels, word_tiers

WORDS = ["घर", "पानी", "देश", "हो", "नेपाल", "किताब"]
STEPS = 25
SEEDS = range(int(os.environ.get("CORPUSKIT_HISTORIES", "2")))


class Player:
    """Nobody retypes a phone here, so whatever pronunciation is learned was learned from another word."""

    def __init__(self, user, seed):
        self.user, self.random = user, random.Random(seed)
        self.source = [(utterance, utterance.text.split()) for utterance in user.recording.utterances]
        self.edited, self.placed, self.stored = set(), set(), {}

    def disagrees(self, tiers):
        found = word_tiers(tiers)
        return any(labels(one) != self.user.words_of(one.name) for one in found)

    def some_words(self):
        found = [one for one in word_tiers(read_textgrid(self.user.grid)) if one.units]
        return self.random.choice(found) if found else None

    def edit_word(self):
        if not (words := self.some_words()):
            return
        units = words.units
        at, word, how = self.random.randrange(len(units)), self.random.choice(WORDS), self.random.random()
        old = units[at]
        if how < 0.2 and len(units) > 3:
            units[at : at + 1] = []
        elif how < 0.4 and old.duration > 0.3:
            units[at : at + 1] = [old._replace(end=old.middle), old._replace(start=old.middle, label=word)]
        else:
            units[at] = old._replace(label=word)
        self.user.edit([words.name], lambda _: units)
        self.edited.add(words.name)

    def move_boundary(self):
        if not (words := self.some_words()):
            return
        grid, prefix = read_textgrid(self.user.grid), words.name.removesuffix("words")
        kinds = self.random.choice([["words"], ["words"], ["syllables"], ["phones"], ALL])
        names = [prefix + kind for kind in kinds if (own := grid.get(prefix + kind)) and own.units]
        if not names:
            return
        old = self.random.choice(grid[names[0]].edges)
        edges = [time for one in grid.tiers if one.name.startswith(prefix) for time in one.edges]
        room = min(abs(time - old) for time in (0, *edges, grid.end) if abs(time - old) > 1e-6)
        new = round(old + self.random.choice([-1, 1]) * self.random.uniform(0.2, 0.45) * room, 6)
        if room > 0.01 and 0 < new < grid.end:
            self.user.move(old, new, names)
            self.edited.update(names)
            self.placed |= {(name, new) for name in names if old in grid[name].edges}

    def snap_edge(self):
        """Onto a boundary of the word's own phones, as Praat does with one that is dragged near."""
        if not (words := self.some_words()):
            return
        word = self.random.choice(words.units)
        phones = read_textgrid(self.user.grid).get(words.name.removesuffix("words") + "phones")
        if times := [t for t in (phones.edges if phones else ()) if word.start + 0.05 < t < word.end - 0.05]:
            self.user.move(self.random.choice(word[:2]), new := self.random.choice(times), [words.name])
            self.edited.add(words.name)
            self.placed.add((words.name, new))

    def change_source(self):
        _, words = self.random.choice(self.source)
        at, word, how = self.random.randrange(len(words)), self.random.choice(WORDS), self.random.random()
        words[at : at + 1] = (
            [] if how < 0.2 and len(words) > 3 else [words[at], word] if how > 0.8 else [word]
        )
        if len(self.source) == 1:
            self.user.give(" ".join(words))
            return
        said = {}
        for utterance, words in self.source:
            said.setdefault(utterance.speaker, []).append(
                (utterance.start_s, utterance.end_s, " ".join(words))
            )
        self.user.give(
            tiers=[tier(who, *own, end=self.user.recording.duration_s) for who, own in said.items()]
        )

    def delete_text(self):
        """Of an utterance, a speaker, or everyone."""
        utterances = self.user.recording.utterances
        one = self.random.choice(utterances)
        theirs = [utterance for utterance in utterances if utterance.speaker == one.speaker]
        for utterance in self.random.choice([[one], theirs, utterances]):
            self.user.type(utterances.index(utterance), "")

    def type_text(self):
        for index, utterance in enumerate(self.user.recording.utterances):
            if not utterance.text and self.random.random() < 0.8:
                _, words = min(self.source, key=lambda one: abs(one[0].start_s - utterance.start_s))
                self.user.type(index, " ".join(words))

    def take_in(self):
        report, grid = self.user.take_in(), read_textgrid(self.user.grid)
        for name in self.edited:
            is_kept = any(same_content(one, grid[name]) for one in self.revisions().values())
            assert is_kept or name not in report.tiers
            assert name not in report.tiers or same_content(self.user.tiers[name], grid[name])
        for name, time in self.placed:
            if grid.get(name) and time in grid[name].edges:
                assert any(time in t.edges for t in self.revisions().values() if t.name == name)
        self.edited.clear()

    def align(self):
        before = self.user.tiers
        agreed = not self.disagrees(before)
        agreed &= sum(len(one.units) for one in word_tiers(before)) == len(self.user.text.split())
        report, after = self.user.align(), self.user.tiers
        assert not self.user.is_stale
        if "differ from the transcript" not in str(status(self.user.store).warnings):
            assert not self.disagrees(after)
            assert sum(len(one.units) for one in word_tiers(after)) == len(self.user.text.split())
        for name, time in self.placed if agreed else ():
            if split_name(name)[1] == "words" and before.get(name) and time in before[name].edges:
                assert time in after[name].edges
        is_idle = report.refitted == report.aligned == report.cleared == 0
        if agreed and not nesting_faults(before.tiers) and is_idle:
            assert after == before
        if all(split_name(name)[1] == "words" for name, _ in self.placed) and not self.disagrees(after):
            assert not nesting_faults(after.tiers)

    def learn(self):
        learn(self.user.store, jobs=1)

    def restore(self):
        past = history(self.user.store, self.user.name)
        options = [(old.tier, old.revision) for old in past.corrections]
        name, revision = self.random.choice(options + [("text", old.revision) for old in past.transcripts])
        history(self.user.store, self.user.name, restore=revision, tier=name)

    def export(self):
        held, report = self.user.grid.read_bytes(), self.user.export()
        if report.problems:
            assert self.edited
            assert self.user.grid.read_bytes() == held
            return
        if report.written:
            self.edited.clear()
        if self.disagrees(read_textgrid(self.user.grid)):
            assert any(
                w in str(report.warnings) for w in ("stale", "differ from the transcript", "left from")
            )

    def revisions(self):
        entries = list_tiers(self.user.store, self.user.recording.id)
        return {e.id: load_tier(self.user.store, e) for e in entries if e.role == "correction"}

    def check(self):
        now = self.revisions()
        assert now.items() >= self.stored.items()
        self.stored = now
        if self.disagrees(self.user.tiers):
            assert status(self.user.store).warnings
        assert load_lexicon(self.user.store, "learned") == {}

    def play(self):
        steps = ["edit_word", "move_boundary", "take_in", "export", "align"] * 2
        steps += ["change_source", "delete_text", "type_text", "type_text", "learn", "restore", "snap_edge"]
        for step in [*self.random.choices(steps, k=STEPS), "take_in", "learn", "align", "learn", "export"]:
            getattr(self, step)()
            print(step, [u.text for u in self.user.recording.utterances])
            print("  file", shown(read_textgrid(self.user.grid)), "\n  kept", shown(self.user.tiers))
            self.check()


def shown(tiers: Annotation):
    return {one.name: " ".join(labels(one)) for one in word_tiers(tiers)}


@pytest.mark.parametrize("seed", SEEDS)
def test_no_history_loses_a_correction_hides_an_old_word_or_learns_from_one(user, seed):
    Player(user, seed).play()


@pytest.mark.parametrize("is_long", [False, True])
@pytest.mark.parametrize("overlap", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_nor_does_the_history_of_a_conversation(talk, overlap, is_long, seed, monkeypatch):
    """In a long one, only the changed words are aligned again."""
    if is_long:
        monkeypatch.setattr(settling, "PATCHED_FROM_S", 0.0)
    Player(talk(overlap=overlap), seed + 1000 * is_long).play()
