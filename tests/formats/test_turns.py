import random

import pytest

from corpuskit.formats.source import Reading, SourceUtterance
from corpuskit.formats.transcripts.findings import Findings
from corpuskit.formats.transcripts.turns import Form, part_turns

A, B = "म घर जान्छु", "तिमी कहाँ जान्छौ"


def parted(text, form=Form.TYPED):
    findings, reading = Findings(), Reading(is_word=lambda form: form in ("पुन:", "ta:", "Ta:"))
    found = part_turns([SourceUtterance(text)], form, reading, findings)
    return [turn for u in found for turn in u.parts], findings.left_out + findings.decisions + findings.doubts


@pytest.mark.parametrize(
    ("pattern", "first", "second"),
    [
        ("A: {}\nB: {}", "A", "B"),
        ("सीता: {}\nगीता : {}", "सीता", "गीता"),
        ("सीता देवी: {}\nगीता शर्मा:- {}", "सीता देवी", "गीता शर्मा"),
        ("Speaker 1:\n{}\nSpeaker 2:\t{}", "Speaker 1", "Speaker 2"),
        ("Dr. Jha (laughing): {}\nINT:{}", "Dr. Jha", "INT"),
        ("spk1: {}\nspk2： {}", "spk1", "spk2"),
        ("SPEAKER_00: {}\nSPEAKER_01: {}", "SPEAKER_00", "SPEAKER_01"),
        ("1 A: {}\n2 B: {}", "A", "B"),
        ("१. सीता: {}\n२. गीता: {}", "सीता", "गीता"),
        ("017\t[00:01:02] A: {}\n018\t[00:01:09.5] B: {}", "A", "B"),
        ("00:05 A: {}\n00:09 B: {}", "A", "B"),
        ("A (00:05): {}\nB: 00:00:09 {}", "A", "B"),
        ("A: {} #00:00:04-2#\nB: {} #00:00:08-9#", "A", "B"),
        ("Sita Jha  0:03\n{}\nSpeaker 2  0:09\n{}", "Sita Jha", "Speaker 2"),
        ("00:00:01 - 00:00:04\nA: {}\n00:00:04\nB: {}", "A", "B"),
    ],
)
def test_names_numbers_and_stamps_are_not_speech(pattern, first, second):
    turns, said = parted(pattern.format(A, B))
    assert turns == [(first, A), (second, B)]
    assert f"{first}, {second}" in said[-1]


@pytest.mark.parametrize(
    "text",
    [
        f"पुन: {A}",
        f"पुन: {A}\nपुन: {B}",
        f"अतः {A}\nपुनः {B}",
        f"उनले भने: {A}\n{B}\n{A}",
        "ta: ma:ri ku\nTa: lo",
        "ba:ta ku\nka:ri lo",
        f"10:30 बजे {A}\n{B}",
        f"2019 मा {A}\n2020 मा {B}",
        f"१ जना {A}",
        "1\n2\n3",
        f"{A} (0.5) {B} [हाँसो]",
        "see http://example.org now",
    ],
)
def test_what_only_looks_like_a_label_stays(text):
    assert parted(text) == ([(None, text)], [])


def test_a_speaker_goes_on_until_the_next_name():
    turns, _ = parted(f"A: {A}\n{B}\nand she said: {A}\nB: {B}\nB: {A}")
    assert turns == [("A", f"{A}\n{B}\nand she said: {A}"), ("B", f"{B}\n{A}")]
    assert parted(f"A: {A}")[0] == [("A", A)]
    assert parted(f"काठमाडौं: {A}", Form.LABELS)[1] == []  # a prompt that was read aloud


def test_tabs_and_visargas_mark_names_that_take_turns():
    for mark in ("\t", "ः "):
        text = "\n".join(f"{name}{mark}{A}" for name in ("सीता", "गीता") * 2)
        assert parted(text)[0] == [("सीता", A), ("गीता", A)] * 2


def test_names_in_the_labels_of_a_tier():
    labels = [SourceUtterance(f"A: {A}", 0, 1), SourceUtterance(f"B: {B}", 1, 2)]
    assert part_turns(labels, Form.LABELS, Reading(), Findings()) == (
        (A, 0, 1, "A", (), ()),
        (B, 1, 2, "B", (), ()),
    )


def test_no_word_is_lost_unsaid():
    noise = random.Random(0)
    pieces = ["A:", "सीता:", "1", "2.", "00:12", "[0:03]", "ta:", "घर", "x", ":", "\t", "\n", "\n", "(", "ः"]
    for _ in range(2000):
        text = " ".join(noise.choices(pieces, k=noise.randint(1, 14)))
        turns, said = parted(text)
        kept = " ".join(part for _, part in turns)
        assert said or kept.split() == text.split()
        names = " ".join(said)
        assert kept.count("घर") == text.count("घर") or "घर" in names


@pytest.mark.parametrize(
    ("line", "speaker"),
    [
        (f"Hari; {A}", "Hari"),
        (f"HARI: {A}", "Hari"),
        (f"Thapa, Maya (aunt) (60): {A}", "Thapa, Maya"),
        (f"Hari {A}", "Unknown"),
        (f"Maya - {A}", "Unknown"),
        (f"maya devi: {A}", "Unknown"),
        (f"मायाः {A}", "Unknown"),
    ],
)
def test_a_line_that_nearly_fits_is_never_the_last_speaker_s(line, speaker):
    turns, said = parted(f"Gita: {A}\n{B}\nHari: {B}\nGita: {B}\n{line}\nGita: {A}")
    assert [who for who, _ in turns] == ["Gita", "Hari", "Gita", speaker, "Gita"]
    assert ("line 5 cannot be told" in said[-1]) == (speaker == "Unknown")


@pytest.mark.parametrize(
    ("heads", "names"),
    [
        (["Q1:", "A1:", "Q2:", "A2:"], ["Q", "A"]),
        (["Gita:", "हरिः"] * 2, ["Gita", "हरि"]),
        (["Q.", "A."] * 2, ["Q", "A"]),
        (["1:", "2:"] * 2, ["1", "2"]),
        (["INT", "RES"] * 2, ["INT", "RES"]),
        (["Ram (father):", "Ram (son):"] * 2, ["Ram (father)", "Ram (son)"]),
        (["A: 1.", "B: 2.", "A: 3.", "B: 4."], ["A", "B"]),
        (["Int: Gita Rai\nDate: 2 May\nHari: 65 years\n\nInt:", "Hari:", "Int:", "Hari:"], ["Int", "Hari"]),
    ],
)  # fmt: skip
def test_other_heads_that_take_turns(heads, names):
    turns, _ = parted("\n".join(f"{head} {text}" for head, text in zip(heads, [A, B] * 2, strict=True)))
    assert turns == list(zip(names * 2, [A, B] * 2, strict=True))


def test_a_name_in_capitals_ends_before_the_sentence():
    assert (
        parted("INT So where?\nP1 I was here.\n" * 2)[0] == [("INT", "So where?"), ("P1", "I was here.")] * 2
    )


def test_turns_in_one_paragraph():
    assert parted(f"A: {A} B: {B}\nB: {A} A: {B}")[0] == [("A", A), ("B", f"{B}\n{A}"), ("A", B)]


def test_a_token_that_recurs_at_the_heads_of_lines_is_reported():
    for heads in (["सीता", "गीता"], ["%tx", "%tx"]):
        turns, said = parted(text := "\n".join(f"{heads[n % 2]} {A} {'क' * n}क" for n in range(8)))
        assert turns == [(None, text)] and "recurs as a name or marker would" in said[0]


def test_translations_between_unmarked_lines_and_under_named_cues():
    assert parted(f"{A}\nI go home\n{B}\nwhere do you go")[0] == [(None, f"{A}\n{B}")]
    cues = [SourceUtterance(f"A: {A}\nA: I go home", 0, 1), SourceUtterance(f"B: {B}\nB: where to", 1, 2)]
    assert [one[:4] for one in part_turns(cues, Form.CUES, Reading(), Findings())] == [
        (A, 0, 1, "A"),
        (B, 1, 2, "B"),
    ]


def test_speech_above_the_first_name_or_stamp_is_no_title():
    story = "\n".join([A, B] * 4)
    assert parted(f"{story}\nGita: हो\nGita: हो")[0] == [("Unknown", story), ("Gita", "हो\nहो")]
    stamped = "".join(f"\n[0:{n}0] {story}" for n in (1, 2, 3))
    assert parted(story + stamped)[0] == [(None, "\n".join([story] * 4))]
