"""Two people who work on one conversation in two copies of a corpus, and a plain list of what they did.

Every word that anyone types is new, and so is every time, so the list needs no ids to know them again.
"""

import itertools
import re
import shutil
from dataclasses import dataclass, field
from pathlib import Path

import parselmouth
import requests
from parselmouth.praat import call

import corpuskit
from corpuskit.annotation import Annotation, Interval, Tier
from corpuskit.annotation.textgrid import write_textgrid
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import get_recording
from tests.support.oracle import Act, hand_work, verify

NAME = "talk"
API = f"/api/recordings/{NAME}"
NEW_WORDS = [
    "".join(parts) for parts in itertools.product(["का", "मी", "नु", "ले", "सो", "ती", "पु", "बे"], repeat=2)
]
NEW_PHONES = [f"{phone}{mark}" for phone in "fvzxq" for mark in ("", "ː", "ʲ", "ʷ")]


@dataclass(eq=False)
class View:
    """A file or a tab: the acts that it showed, those that were done in it, and the times on its tiers."""

    saw: set
    path: Path | None = None
    tiers: dict | None = None
    version: list | None = None
    acts: list = field(default_factory=list)
    checked: set = field(default_factory=set)


@dataclass(eq=False)
class Copy:
    person: str
    store: Corpus
    page: str
    source: list
    acts: set = field(default_factory=set)
    undone: set = field(default_factory=set)
    checked: set = field(default_factory=set)
    marks: set = field(default_factory=set)
    files: list = field(default_factory=list)
    tabs: list = field(default_factory=list)

    @property
    def recording(self):
        return get_recording(self.store, NAME)

    def request(self, method, path, **options):
        with requests.Session() as session:
            session.trust_env = False
            answer = session.request(method, self.page + path, timeout=60, **options)
        assert answer.ok, answer.text
        return answer.json()


class Team:
    def __init__(self, copies, random, folder):
        self.copies, self.random, self.folder = copies, random, folder
        self.first_words = set(copies[0].recording.text.split())
        self.words, self.phones = (random.sample(pool, len(pool)) for pool in (NEW_WORDS, NEW_PHONES))
        self.numbers, self.story = itertools.count(), []

    def step(self):
        weights = {
            self.export: 3, self.edit_in_praat: 7, self.edit_in_elan: 2, self.take_in: 6,
            self.edit_in_page: 6, self.mend_source: 1, self.align: 2, self.learn: 0.3,
            self.mend_lexicon: 0.5, self.merge: 2, self.undo: 1, self.settle: 1,
        }  # fmt: skip
        [action], copy = self.random.choices(list(weights), weights.values()), self.random.choice(self.copies)
        self.story.append(f"{copy.person}: {action.__name__}")
        action(copy)
        verify(copy, self.first_words)

    def export(self, copy, format=None):
        format, folder = (
            format or self.random.choice(["textgrid", "elan"]),
            self.folder / str(next(self.numbers)),
        )
        assert not corpuskit.export(copy.store, folder, format=format, audio=False, jobs=1).problems
        [path] = [path for path in folder.iterdir() if path.suffix in (".TextGrid", ".eaf")]
        copy.files.append(view := View(set(copy.acts), path))
        copy.marks.add(view)
        return view

    def _file(self, copy, suffix):
        """An open file, however old; or a new one."""
        own = [view for view in copy.files if view.path.suffix == suffix]
        fresh = not own or self.random.random() < 0.2
        return (
            self.export(copy, "elan" if suffix == ".eaf" else "textgrid")
            if fresh
            else self.random.choice(own[-3:])
        )

    def _note(self, view, *act, **more):
        view.acts.append(new := Act(*act, **more, saw=frozenset({*view.saw, *view.acts})))
        self.story.append(f"    {new.kind} on {new.tier}: {new.old} -> {new.new}, under {new.words}")

    def _choose(self, tiers):
        """One change, as what is to be done and to which unit. `tiers` are one speaker's, or everyone's."""
        kind = self.random.choice(["move", "move", "move", "word", "word", "phone", "delete", "insert"])
        tier = (
            self.random.choice(["words", "phones"])
            if kind == "move"
            else "phones"
            if kind == "phone"
            else "words"
        )
        units = tiers.get(tier, [])
        if len(tiers.get("words", ())) < 3 or len(units) < 2 or not (self.words and self.phones):
            return None
        at = self.random.randrange(len(units))
        start, end, label = units[at]
        beside = tuple(
            word
            for a, b, word in tiers["words"]
            if (a <= end <= b if kind == "move" else a < end and start < b)
        )
        if kind == "move":
            edges = sorted(
                {0, *(time for own in tiers.values() for unit in own for time in unit[:2])} - {end}
            )
            low, high = max(t for t in edges if t < end), min([t for t in edges if t > end], default=end)
            new = round(end + 0.4 * (self.random.choice([low, high]) - end) * self.random.uniform(0.3, 1), 3)
            return (kind, tier, at, end, new + 0.0, beside) if abs(new - end) > 0.003 else None
        if kind == "insert":
            return (
                (kind, tier, at, round((start + end) / 2, 3), self.words.pop(), beside)
                if end - start > 0.25
                else None
            )
        return (
            kind,
            tier,
            at,
            label,
            {"word": self.words, "phone": self.phones}.get(kind, [None]).pop(),
            beside,
        )

    def edit_in_praat(self, copy):
        view = self._file(copy, ".TextGrid")
        grid = parselmouth.read(str(view.path))
        names = [call(grid, "Get tier name", n + 1) for n in range(call(grid, "Get number of tiers"))]
        shown, prefix = (
            corpuskit.read_textgrid(view.path),
            self.random.choice([n for n in names if n.endswith("words")]).removesuffix("words"),
        )
        tiers = {
            kind: [u[:3] for u in own.units]
            for kind in ("words", "syllables", "phones")
            if (own := shown.get(prefix + kind))
        }
        if not (chosen := self._choose(tiers)):
            return
        kind, tier, at, old, new, words = chosen
        owners = words
        for act in reversed(view.acts):  # the parts are still the old word's
            owners += act.words * (act.new in owners if act.new else act.kind == "delete" and not words)
        number, (start, end, _) = names.index(prefix + tier) + 1, tiers[tier][at]
        place = call(grid, "Get interval at time", number, (start + end) / 2)
        if kind == "move":
            for own in tiers if self.random.random() < 0.5 else [tier]:  # with Shift, on all the tiers
                if any(old in unit[:2] for unit in tiers[own]) and old < shown.end:
                    _drag(grid, names.index(prefix + own) + 1, old, new)
                    self._note(view, kind, old, new, words if own == "words" else owners, own)
        elif kind == "insert":
            call(grid, "Insert boundary", number, old)
            call(grid, "Set interval text", number, place + 1, new)
            self._note(view, "move", None, old, (*words, new))
            self._note(view, kind, None, new, words)
        else:
            call(grid, "Set interval text", number, place, new or "")
            self._note(view, kind, old, new, words if tier == "words" else owners, tier)
        grid.save_as_text_file(str(view.path))
        after = corpuskit.read_textgrid(view.path)
        touched = {act.tier for act in view.acts}
        view.checked |= {(own, time) for own in touched if (t := after.get(prefix + own)) for time in t.edges}

    def edit_in_elan(self, copy):
        """Retype a word in its line, on a speaker's tier."""
        view = self._file(copy, ".eaf")
        content = view.path.read_text("utf-8")
        lines = list(re.finditer(r"<ANNOTATION_VALUE>([^<]* [^<]*)<", content))
        if lines and self.words:
            line = self.random.choice(lines)
            old, new = self.random.choice(line[1].split()), self.words.pop()
            text = " ".join(new if word == old else word for word in line[1].split())
            view.path.write_text(content[: line.start(1)] + text + content[line.end(1) :], "utf-8")
            self._note(view, "word", old, new, (old,), "transcript")

    def take_in(self, copy):
        """Any file of either person's. One that this copy never exported is refused until they merge."""
        if not (views := [view for one in self.copies for view in one.files[-4:]]):
            return
        view = self.random.choice([view for view in views if view.acts] or views)
        if view not in copy.files and view.acts:
            view = self._handed_over(view, copy)
        report = corpuskit.import_corrections(copy.store, view.path)
        self.story.append(f"    {view.path.parent.name}: {report.problems} {report.warnings}")
        if report.problems:
            assert view not in copy.marks
            assert "corpuskit merge" in report.problems[0].message
            return
        copy.acts |= view.saw
        self._arrive(copy, view, report.id)

    def _handed_over(self, view, copy):
        if view in copy.marks:  # its maker no longer has it open
            for one in self.copies:
                one.files = [other for other in one.files if other is not view]
            copy.files.append(view)
            for other in self.copies:
                if any(act.step and act not in copy.acts for act in view.acts) and other is not copy:
                    self.merge(copy)
        return view

    def _arrive(self, copy, view, step):
        for act in view.acts:
            act.step = act.step or step
            act.steps.add(step)
        copy.acts |= {*view.acts}
        copy.checked |= view.checked

    def edit_in_page(self, copy):
        if not copy.tabs or self.random.random() < 0.6:
            opened = copy.request("GET", f"{API}/tiers")
            copy.tabs.append(
                View(
                    set(copy.acts),
                    tiers={t["name"]: t["units"] for t in opened["tiers"]},
                    version=opened["version"],
                )
            )
        view = copy.tabs.pop(self.random.randrange(len(copy.tabs)))
        copy.tabs += [View(view.saw, tiers=view.tiers, version=view.version)] * (self.random.random() < 0.4)
        prefix = self.random.choice([name for name in view.tiers if name.endswith("words")]).removesuffix(
            "words"
        )
        before = {name: units for name, units in view.tiers.items() if name.startswith(prefix)}
        tiers = {
            name.removeprefix(prefix): [(u["start"], u["end"], u["label"]) for u in units]
            for name, units in before.items()
        }
        if not (chosen := self._choose(tiers)):
            return
        kind, tier, at, old, new, words = chosen
        after = [
            {key: unit[key] for key in ("start", "end", "label", "id")} for unit in before[prefix + tier]
        ]
        if kind == "move":
            after = [unit | {side: new for side in ("start", "end") if unit[side] == old} for unit in after]
        elif kind == "insert":
            after[at : at + 1] = [
                after[at] | {"end": old},
                {"start": old, "end": after[at]["end"], "label": new},
            ]
            self._note(view, "move", None, old, (*words, new))
        else:
            after[at]["label"] = new or ""
        self._note(view, kind, None if kind == "insert" else old, new, words, tier)
        refit = self.random.choice([None, [0, copy.recording.duration_s]])
        asked = {"version": view.version, "before": before, "after": {prefix + tier: after}, "refit": refit}
        self._arrive(copy, view, copy.request("POST", f"{API}/edits", json=asked)["edit"])

    def mend_source(self, copy):
        """Only the first person has the folder that the recording was added from."""
        if copy is not self.copies[0] or not self.words:
            return
        words = self.random.choice(copy.source)[3]
        at, view = self.random.randrange(len(words)), View({act for act in copy.acts if act.tier == "source"})
        old, words[at] = words[at], self.words.pop()
        self._note(view, "word", old, words[at], (old,), "source")
        assert not corpuskit.add(
            copy.store, write_source(self.folder / "source", copy.source), jobs=1
        ).problems
        self._arrive(copy, view, "source")

    def align(self, copy):
        assert not corpuskit.align(copy.store, jobs=1).problems
        assert not corpuskit.status(copy.store).stale

    def learn(self, copy):
        report = corpuskit.learn(copy.store, jobs=1)
        typed = {act.new for act in copy.acts if act.kind == "phone"}
        for ways in report.aligner.pronunciations.values():
            assert all(typed & {*way.split()} for way in ways)

    def mend_lexicon(self, copy):
        word, path = self.random.choice(copy.recording.text.split()), self.folder / "lexicon.tsv"
        path.write_text(f"{word}\t{self.random.choice(['k a l', 'm i . n a', 'p u s'])}\n", "utf-8")
        corpuskit.import_lexicon(copy.store, path)
        self._note(view := View(set()), "lexicon", word, None, (word,), "lexicon")
        self._arrive(copy, view, "lexicon")

    def merge(self, copy):
        [other] = [one for one in self.copies if one is not copy]
        assert not corpuskit.merge(copy.store, other.store.root).problems
        for name in ("acts", "undone", "checked", "marks"):
            getattr(copy, name).update(getattr(other, name))

    def undo(self, copy):
        """A file that both copies imported has two ids, and each copy knows its own."""
        edits = corpuskit.history(copy.store, NAME).edits
        listed = {key for edit in edits if not edit.undone for key in (edit.id, edit.batch)}
        acts = [act for act in copy.acts if act.tier not in ("source", "lexicon") and act.kind != "choice"]
        own = {step for act in acts for step in (act.steps & listed if len(act.steps) > 1 else act.steps)}
        steps = sorted(own - copy.undone - {None})
        if steps:
            corpuskit.history(copy.store, undo=(step := self.random.choice(steps)))
            self.story.append(f"    {[(act.kind, act.new) for act in copy.acts if act.step == step]}")
            copy.undone.add(step)

    def settle(self, copy):
        if found := corpuskit.conflicts(copy.store).conflicts:
            one = self.random.choice(found)
            keep = self.random.randrange(len(one.options))
            self.story.append(f"    {one.what}: {[option.value for option in one.options]} -> {keep}")
            left = corpuskit.conflicts(copy.store, settle=one.id, keep=keep + 1).conflicts
            assert one.id not in [other.id for other in left]
            view = View(set(copy.acts))
            for option in one.options:
                for value in re.findall(r"\S+", option.value) or [""]:
                    kept = option is one.options[keep]
                    self._note(view, "choice", None if kept else value, value if kept else None, (), "choice")
            self._arrive(copy, view, "choice")

    def verify_order(self):
        """Whichever way they merge, and whatever they import first, they end with the same hand work."""
        ends = []
        for order in (self.copies, self.copies[::-1]):
            root = shutil.copytree(
                order[0].store.root,
                self.folder / f"end-{order[0].person}",
                ignore=shutil.ignore_patterns("corpus.db*"),
            )
            corpuskit.backup(order[0].store, self.folder / "copied")
            shutil.move(self.folder / "copied" / "corpus.db", root)
            shutil.rmtree(self.folder / "copied")
            with Corpus(root) as store:
                corpuskit.set_author(store, "Chandra")
                corpuskit.merge(store, order[1].store.root)
                for view in (
                    view for copy in order for view in copy.files if not all(act.step for act in view.acts)
                ):
                    assert not corpuskit.import_corrections(store, view.path).problems
                assert corpuskit.merge(store, order[1].store.root).edits == 0
                if any(act.kind == "lexicon" for copy in order for act in copy.acts):
                    corpuskit.align(store, jobs=1)  # until then, a respelt word has no phones
                ends.append(hand_work(store, get_recording(store, NAME)))
        for one, other in zip(*ends, strict=True):
            assert one == other, [
                [item for item in a if item not in b] for a, b in ((one, other), (other, one))
            ]


def _drag(grid, number, old, new):
    right = call(grid, "Get high interval at time", number, old)
    labels = [call(grid, "Get label of interval", number, at) for at in (right - 1, right)]
    call(grid, "Remove left boundary", number, right)
    call(grid, "Insert boundary", number, new)
    for at, label in zip((right - 1, right), labels, strict=True):
        call(grid, "Set interval text", number, at, label)


def write_source(folder, turns):
    """A TextGrid with a tier for each speaker, beside the sound that is already in `folder`."""
    end, tiers = turns[-1][2], {}
    for speaker, start, stop, words in turns:
        tiers.setdefault(speaker, []).append(Interval(start, stop, " ".join(words)))
    own = tuple(Tier.from_units(speaker, units, end=end) for speaker, units in tiers.items())
    write_textgrid(folder / f"{NAME}.TextGrid", Annotation(own, end))
    return folder
