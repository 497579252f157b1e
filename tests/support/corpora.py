"""Small corpora whose automatic tiers are known exactly, and edits made through Praat itself."""

import numpy as np
import parselmouth
import soundfile
from parselmouth.praat import call

from corpuskit.annotation import Interval, Tier
from corpuskit.store.annotations import current_annotation, references
from corpuskit.store.corpus import Corpus
from corpuskit.store.proposals import adopt_tiers, propose_lines, save_drafts
from corpuskit.store.recordings import get_recording, recordings_by_id, select_recordings
from corpuskit.store.runs import open_run, save_result
from corpuskit.store.transcripts import Utterance
from corpuskit.store.working import Working
from corpuskit.workflows.browsing.correcting import Shown, open_tiers, store_edit
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.corpus.history import history

DURATION_S = 2.0


def write_noise(path, seed, duration_s=DURATION_S, rate=8000, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(
        path, np.random.default_rng(seed).normal(0, 0.1, round(duration_s * rate)), rate, **options
    )
    return path


def tier(name, *units, end=DURATION_S):
    return Tier.from_units(name, [Interval(*unit) for unit in units], end=end)


def proposal(shift=0.0):
    words = [(0.2, 0.8, "घर"), (1.0, 1.6, "छ")]
    phones = [(0.2, 0.4, "ɡʱ"), (0.4, 0.6, "ʌ"), (0.6, 0.8, "r"), (1.0, 1.3, "tsʰ"), (1.3, 1.6, "ʌ")]
    return [
        tier(name, *((start + shift, end + shift, label, 0.9) for start, end, label in units))
        for name, units in (("words", words), ("phones", phones))
    ]


def propose(root, method="first", tiers=None, kind="align", model=None):
    with Corpus(root) as store:
        run = open_run(store, kind=kind, method=method, model=model)
        for recording in select_recordings(store):
            save_result(store, run, recording.id, tiers or proposal())
            if kind == "align":
                show_run(store, run, recording.id, tiers or proposal())


def show_run(store, run, recording_id, tiers):
    """Make an alignment's tiers the proposals, as `align` does."""
    with store.writing():
        working = Working(store, recording_id)
        adopt_tiers(working, tiers)
        working.run_id = run.id
        working.save()


def draft(store, recording_id, *lines):
    """Give a recording lines with a recogniser's words, each a list of (start, end, word[, confidence])."""
    propose_lines(store, recording_id, [Utterance(words[0][0], words[-1][1], "") for words in lines])
    own = [line for line in recordings_by_id(store, [recording_id])[0].utterances if not line.text]
    save_drafts(
        store,
        recording_id,
        {u.id: [Interval(*w) for w in words] for u, words in zip(own, lines, strict=True)},
    )


def small_corpus(folder, names=("a", "b"), text="घर छ"):
    source = folder / "source"
    rows = ["file\tspeaker\tsplit\ttext"]
    for seed, name in enumerate(names):
        write_noise(source / f"{name}.wav", seed)
        rows.append(f"{name}.wav\tspeaker-{name}\t{'test' if seed % 2 else 'train'}\t{text}")
    (source / "transcripts.tsv").write_text("\n".join(rows), encoding="utf-8")
    init(folder / "corpus", language="ne")
    add(folder / "corpus", source)
    return folder / "corpus"


def in_praat(path, *commands):
    """Open a TextGrid, run commands on it, and save it as Praat does: in UTF-16 if it is not ASCII."""
    grid = parselmouth.read(str(path))
    for command in commands:
        call(grid, *command)
    grid.save_as_text_file(str(path))


def move(tier_number, old, new):
    """Praat has no command that moves a boundary, so replace it and put the labels back."""

    def edit(path):
        grid = parselmouth.read(str(path))
        right = call(grid, "Get high interval at time", tier_number, old)
        labels = [call(grid, "Get label of interval", tier_number, i) for i in (right - 1, right)]
        in_praat(
            path,
            ("Remove left boundary", tier_number, right),
            ("Insert boundary", tier_number, new),
            ("Set interval text", tier_number, right - 1, labels[0]),
            ("Set interval text", tier_number, right, labels[1]),
        )

    return edit


def drag_in_page(refitting, name, tier_name, old, new):
    """Unlike an edit in Praat, it checks nothing around it."""
    opened = open_tiers(refitting.store, name)
    [units] = [one.units for one in opened.tiers if one.name == tier_name]
    moved = [Shown(*(new if time == old else time for time in u.span), u.label, u.id) for u in units]
    return store_edit(refitting, name, {tier_name: units}, {tier_name: moved}, version=opened.version)


def current(root, name="a"):
    with Corpus(root) as store:
        return current_annotation(store, get_recording(store, name))


def corrections(root, name="a"):
    return history(root, name).corrections


def checked(root, name="a"):
    """By tier, the stretches that count; None for all."""
    with Corpus(root) as store:
        return {tier: one.checked for tier, one in references(store, get_recording(store, name)).items()}


def recording(root, name="a"):
    with Corpus(root) as store:
        return get_recording(store, name)
