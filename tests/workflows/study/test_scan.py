"""`find` against a plain scan of the exported TextGrids, as Praat reads them."""

import fnmatch
import shutil

import parselmouth
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from parselmouth.praat import call

import corpuskit
from tests.support.corpora import in_praat, move

TIERS = ("phones", "syllables", "words")
CLASSES = {
    "V": lambda label: label[0] in "aeiouʌãĩũẽõ",
    "nasal": lambda label: label in ("m", "n", "ŋ", "ɳ", "ɲ"),
    "aspirated": lambda label: label[-1] in "ʰʱ",
}
EDGES = ("", "", "", "", ".", "#", "##", "!#", "!.")


def read(path):
    """For each speaker's prefix and each tier, the labelled intervals."""
    grid, found = parselmouth.read(str(path)), {}
    for number in range(1, call(grid, "Get number of tiers") + 1):
        who, _, tier = call(grid, "Get tier name", number).rpartition(" - ")
        if call(grid, "Is interval tier", number):
            parts = ("Get start time of interval", "Get end time of interval", "Get label of interval")
            count = call(grid, "Get number of intervals", number)
            units = [[call(grid, part, number, at + 1) for part in parts] for at in range(count)]
            found.setdefault(who, {})[tier] = [unit for unit in units if unit[2]]
    return found


@pytest.fixture(scope="module")
def exported(studied_once, tmp_path_factory):
    """The corpus after hand work that its index has had to follow, and its TextGrids."""
    root = shutil.copytree(studied_once, tmp_path_factory.mktemp("scan") / "corpus")
    corpuskit.find(root, "V")
    folder = corpuskit.export(root, audio=False, jobs=1).folder
    first, second = folder / "female1-01.TextGrid", folder / "male1-02.TextGrid"
    for path, tier in ((first, "phones"), (second, "words")):
        names = [one.name for one in corpuskit.read_textgrid(path).tiers]
        in_praat(path, ("Set interval text", names.index(tier) + 1, 2, "ŋ" if tier == "phones" else "घर"))
    edge = corpuskit.read_textgrid(first)["phones"].units[3].start
    move([t.name for t in corpuskit.read_textgrid(first).tiers].index("phones") + 1, edge, edge + 0.004)(
        first
    )
    assert corpuskit.import_corrections(root).corrected == 2
    corpuskit.find(root, "V")
    corpuskit.align(root, jobs=1)
    assert not corpuskit.export(root, audio=False, jobs=1).problems
    return root, {path.stem: read(path) for path in folder.glob("*.TextGrid")}


def edges_at(tiers, tier, at):
    """The edges before a unit, and whether its line begins there."""
    units = tiers[tier]
    if at in (0, len(units)):
        return {".", "#", "##"}, True
    before, after = units[at - 1], units[at]

    def parts(parent):
        middles = ((before[0] + before[1]) / 2, (after[0] + after[1]) / 2)
        return not any(a <= middles[0] and middles[1] <= b for a, b, _ in tiers[parent])

    is_pause = after[0] - before[1] > 1e-6
    signs = {"##": is_pause, "#": is_pause or parts("words"), ".": is_pause or parts("syllables")}
    return {sign for sign, is_there in signs.items() if is_there}, "transcript" in tiers and parts(
        "transcript"
    )


def takes(term, label):
    if term.startswith("!"):
        return not takes(term[1:], label)
    return any(
        CLASSES[one](label) if one in CLASSES else fnmatch.fnmatchcase(label, one) for one in term.split("|")
    )


def scan(grids, tier, terms, signs, first, last):
    for name, speakers in grids.items():
        for tiers in (own for own in speakers.values() if tier in own):
            units = tiers[tier]
            for at in range(len(units) - len(terms) + 1):
                fits = all(takes(term, units[at + n][2]) for n, term in enumerate(terms))
                for n, sign in enumerate(signs if fits else ()):
                    edges, is_new_line = edges_at(tiers, tier, at + n)
                    fits &= not sign or (sign.lstrip("!") in edges) != sign.startswith("!")
                    if 0 < n < len(terms):
                        fits &= not is_new_line if tier == "words" else "##" not in edges or sign == "##"
                if fits:
                    target = units[at + first : at + last + 1]
                    yield (
                        name,
                        round(target[0][0], 5),
                        round(target[-1][1], 5),
                        " ".join(u[2] for u in target),
                    )


@settings(max_examples=200)
@given(st.data())
def test_find_agrees_with_a_scan(exported, data):
    root, grids = exported
    tier = data.draw(st.sampled_from((*TIERS, "phones", "phones")))
    rows = [
        [u[2] for u in own[tier]] for name in sorted(grids) for own in grids[name].values() if tier in own
    ]
    row = data.draw(st.sampled_from(rows))
    start = data.draw(st.integers(0, len(row) - 1))
    terms = []
    for label in row[
        start : start + data.draw(st.integers(1, 3))
    ]:  # from a real row, so that most queries match
        other = data.draw(st.sampled_from(row))
        ways = [
            label,
            label,
            "*",
            f"{label}|{other}",
            f"!{other}",
            *([f"{label}*"] if label.isascii() else []),
        ]
        if tier == "phones":
            ways += [name if holds(label) else f"!{name}" for name, holds in CLASSES.items()]
        if tier == "words":
            ways += [f"*{label[-1]}", f"{label[0]}*"]
        terms.append(data.draw(st.sampled_from(ways)))
    signs = [data.draw(st.sampled_from(EDGES)) for _ in range(len(terms) + 1)]
    first = data.draw(st.integers(0, len(terms) - 1))
    last = data.draw(st.integers(first, len(terms) - 1))
    typed = ["[" * (n == first) + term + "]" * (n == last) for n, term in enumerate(terms)]
    query = " ".join(part for pair in zip(signs, [*typed, ""], strict=True) for part in pair)

    found = corpuskit.find(root, query, tier=tier)
    hits = [(hit.recording, round(hit.start_s, 5), round(hit.end_s, 5), hit.label) for hit in found.hits]
    assert sorted(hits) == sorted(scan(grids, tier, terms, signs, first, last)), query
    assert found.count == len(hits) == sum(found.labels.values()) == sum(found.speakers.values())


def test_the_scan_has_hand_work_and_a_conversation_to_find(exported):
    _, grids = exported
    assert {"Sita", "Ram"} <= grids["talk"].keys()
    assert grids["female1-01"][""]["phones"][0][2] == "ŋ"
    assert [phone[2] for phone in grids["male1-02"][""]["phones"][:3]] == ["ɡʱ", "ʌ", "r"]
