"""One known interview, written in layouts that combine traits at random. None may be misread."""

import json
import os
import random
from collections import Counter
from xml.sax.saxutils import escape

import pytest

from corpuskit.errors import InputError
from corpuskit.formats.source import Reading
from corpuskit.formats.transcripts.files import read_transcript
from corpuskit.formats.transcripts.findings import Findings
from corpuskit.formats.transcripts.turns import UNKNOWN
from corpuskit.text.language import load_language
from tests.support.documents import word

SEEDS = range(*map(int, os.environ.get("CORPUSKIT_LAYOUTS", "0:600").split(":")))
LANGUAGES = {code: load_language(code) for code in ("ne", "und")}
# Who speaks, in Nepali and in English. It has short answers that recur, numbers, notes and times of day.
INTERVIEW = [
    (0, "तपाईं कहाँ जन्मिनुभएको हो?", "Where were you born, if I may ask?"),
    (1, "म जनकपुर नजिकैको सानो गाउँमा जन्मिएँ। हाम्रो घरमा सात जना थियौं।",
     "I was born in a small village. We were seven."),
    (0, "खेतीपाती पनि गर्नुहुन्थ्यो?", "Did you work in the fields as well?"),
    (1, "हो", "Yes."),
    (0, "बिहान कति बजे उठ्नुहुन्थ्यो?", "When did you get up in the morning?"),
    (1, "5:30 बजे उठेर गाईलाई घाँस हाल्थें [हाँसो] अनि स्कुल जान्थें।",
     "5:30 was the time to feed the cow [laughs] and go."),
    (2, "चिया खानुहोस् है, सेलाउँछ।", "Do drink your tea, it is getting cold."),
    (0, "धन्यवाद। स्कुल टाढा थियो?", "Thank you. Was the school far away?"),
    (1, "हो", "Yes."),
    (0, "कति टाढा?", "And how far?"),
    (1, "2 घण्टा हिँड्नुपर्थ्यो, अनि बर्खामा त खोला तर्नै सकिँदैनथ्यो।",
     "2 hours on foot, and no way over the river in the rains."),
    (0, "अहिले त पुल छ नि।", "Well, there is a bridge now."),
]  # fmt: skip
NAMES = [
    ("Gita", "Hari", "Maya"),
    ("Gita Rai", "Thapa, Hari", "Maya Kumari Devi Yadav"),
    ("Dr. Jha", "Ram-Bahadur", "O'Neill"),
    ("गीता", "हरि", "माया"),
    ("गीता राई", "हरि बहादुर थापा", "माया देवी"),
    ("Speaker 1", "Speaker 2", "Speaker 3"),
    ("SPEAKER_00", "SPEAKER_01", "SPEAKER_02"),
    ("INT", "P1", "P2"),
    ("A", "B", "C"),
]
FRAMES = [
    "{}:",
    "{} :",
    "{}:-",
    "{}：",
    "[{}]",
    "[{}]:",
    "<{}>",
    "({})",
    "**{}:**",
    "{} -",
    "{} —",
    "{}>",
    "{} |",
]
FRAMES += ["- {}:", ">> {}:", "{};", "{})", "{} =>", "{} (teacher) (Dhanusha):", "{}\t"]
STAMPS = ["[{h:02}:{m:02}:{s:02}]", "({m}:{s:02})", "{m}:{s:02}", "{m:02}:{s:02}", "{h:02}:{m:02}:{s:02}.250"]
STAMPS += ["#{h:02}:{m:02}:{s:02}-4#", "<{m:02}:{s:02}>", "{h}:{m:02}:{s:02}", "[{t}.5]", "{m}m{s:02}s"]
NUMBERS = ["{}.", "{})", "({})", "{:03}", "{}\t", "[{}]", "f{:06}"]
TITLES = [[], [], ["Village visit"], ["Village visit-Meeting Recording", "March 2, 2026, 9:00AM", "16s"]]
TITLES += [["गाउँको कथा"]]
FIELDS = [
    [],
    [],
    ["Date: 2 March 2026", "Place: Janakpur", "Duration: 00:01:10"],
    ["मिति: २०८१ असार १२", "उमेर: ६५"],
]
FIELDS += [["Ward: 7", "Caste: Yadav"], ["Topic: what life was like before the bridge was built"]]


def clock(time_s, mark=","):
    return f"00:{int(time_s // 60):02}:{time_s % 60:06.3f}".replace(".", mark)


def wrapped(text, words):
    tokens = text.split()
    return [" ".join(tokens[at : at + words]) for at in range(0, len(tokens), words)]


def typed(noise, turns):
    frame, is_above = noise.choice(FRAMES), noise.random() < 0.3
    stamp, number = (
        noise.choice(x) if noise.random() < p else "" for x, p in ((STAMPS, 0.6), (NUMBERS, 0.3))
    )
    place = noise.choice(["before", "after", "above", "end"])
    if is_above and noise.random() < 0.6:
        frame = "{}"
    elif stamp and place == "after":
        frame = noise.choice([frame, "{}", "{} STAMP:", "[{} STAMP]"])
    gap, width = [""] * noise.randrange(2), noise.choice([99, 99, 6])
    lines = [*noise.choice(TITLES), *noise.choice(FIELDS), *gap]
    for n, (name, text, below, start_s, _) in enumerate(turns, 1):
        time = stamp.format(h=0, m=start_s // 60, s=start_s % 60, t=start_s)
        head = frame.format(name)
        if "STAMP" in head:
            head = head.replace("STAMP", time)
        elif place != "end":
            head = {"before": f"{time} {head}", "after": f"{head} {time}", "above": f"{time}\n{head}"}[place]
        head = f"{number.format(n)} {head.lstrip()}".strip(" ") + ("\n" if is_above else " ")
        body = "\n".join(wrapped(text, width)) + f" {time}" * (place == "end")
        lines += [*(head + body).split("\n"), *below, *gap]
    return lines


def subtitles(noise, turns):
    frame, habit = noise.choice(FRAMES[:-1] + ["<v {}>"] * 5), noise.choice(["", "", "scrolls", "highlights"])
    is_vtt, names_each = frame == "<v {}>" or noise.random() < 0.3, noise.random() < 0.5
    frame = "{}:" if frame == "<{}>" else frame  # `<B>` is markup
    cues, shown = [], ""
    for name, text, below, start_s, end_s in turns:
        parts = [text] if below else wrapped(text, 7)
        for n, part in enumerate(parts):
            head = frame.format(name) + " " if n == 0 or names_each or "<v" in frame else ""
            start, end = (start_s + (end_s - start_s) * k / len(parts) for k in (n, n + 1))
            if habit == "scrolls" and not below:
                cues += [
                    (start, end - 0.01, f"{shown}\n{head}{part}".strip()),
                    (end - 0.01, end, head + part),
                ]
                shown = head + part
            elif habit == "highlights":
                words = part.split()
                for k in range(len(words)):
                    line = " ".join(f"<u>{w}</u>" if j == k else w for j, w in enumerate(words))
                    times = (start + (end - start) * j / len(words) for j in (k, k + 1))
                    cues.append((*times, "\n".join([head + line, *below])))
            else:
                cues.append((start, end, "\n".join([head + part, *below])))
    if not habit and noise.random() < 0.3:
        start, _, text = cues[3]
        cues[3] = start, start, text
    mark = "." if is_vtt else ","
    blocks = (f"{n}\n{clock(a, mark)} --> {clock(b, mark)}\n{x}\n" for n, (a, b, x) in enumerate(cues, 1))
    return ["WEBVTT\n"] * is_vtt + list(blocks)


def table(noise, turns):
    time = noise.choice([str, "{:.2f}".format, clock, lambda time_s: str(1000 * time_s)])
    orders = [
        "code name start end text",
        "start end name text",
        "id name start end text",
        "name start end text",
    ]
    order = noise.choice(orders).split() + ["translation"] * bool(turns[0][2])
    has_header = noise.random() < 0.5
    if has_header:
        noise.shuffle(order)
    headings = {"name": "Speaker", "start": "Begin Time", "end": "End Time", "text": "Transcript"}
    rows = [[headings.get(column, column) for column in order]] * has_header
    codes = {name: f"X{n}" for n, (name, *_) in enumerate(turns)}
    for n, (name, text, below, start_s, end_s) in enumerate(turns):
        cells = {
            "code": codes[name],
            "name": name,
            "id": f"f{n:06}",
            "text": text,
            "translation": "".join(below),
        }
        rows.append([(cells | {"start": time(start_s), "end": time(end_s)})[column] for column in order])
    return [*noise.choice(TITLES[:3]), *map("\t".join, rows)]


def toolbox(noise, turns):
    lines = ["\\_sh v3.0  400  Text", "\\id visit"]
    for n, (name, text, below, start_s, end_s) in enumerate(turns):
        lines += ["", f"\\ref visit.{n:03}", f"\\ELANBegin {start_s}.000", f"\\ELANEnd {end_s}.000"]
        lines += [f"\\ELANParticipant {name}", *(f"\\tx {x}\n\\ge a gloss" for x in wrapped(text, 5))]
        lines += [f"\\ft {x}" for x in below]
    return lines


def whisper(noise, turns):
    segments = [{"start": a, "end": b, "text": f" {text}", "speaker": who} for who, text, _, a, b in turns]
    return [json.dumps({"text": "all of it", "segments": segments}, indent=noise.choice([None, 1]))]


def write(seed, folder):
    """A file, the corpus's language, each word with its speaker, and the words whose speaker it hides."""
    noise = random.Random(seed)
    names, column = noise.choice(NAMES), noise.choice([1, 1, 2])
    is_translated = column == 1 and noise.random() < 0.25
    rows = [row for row in INTERVIEW if row[0] < 2 or seed % 2]
    turns = [(names[r[0]], r[column], [r[2]] * is_translated, 6 * n, 6 * n + 6) for n, r in enumerate(rows)]
    layout = noise.choice([typed] * 6 + [subtitles] * 3 + [table, table, toolbox, whisper])
    text = "\n".join(layout(noise, turns))
    path = folder / f"a.{noise.choice(['txt', 'txt', 'docx'])}"
    if path.suffix == ".docx":
        runs = (escape(line).replace("\t", "</w:t><w:tab/><w:t>") for line in text.split("\n"))
        path.write_bytes(word("".join(f"<w:p><w:r><w:t>{run}</w:t></w:r></w:p>" for run in runs)))
    else:
        path.write_text(
            text, noise.choice(["utf-8", "utf-8-sig", "utf-16"]), newline=noise.choice(["\n", "\r\n"])
        )
    return (
        path,
        text,
        "ne" if column == 1 else "und",
        [(who, w) for who, said, *_ in turns for w in said.split()],
    )


def outcome(seed, folder):
    path, text, language, truth = write(seed, folder)
    findings = Findings()
    try:
        utterances, _ = read_transcript(path, Reading(language=LANGUAGES[language]), findings)
    except InputError as error:
        return "refused", f"{text}\n{error}"
    found = [(who, w) for one in utterances for who, said in one.parts for w in said.split()]
    shown = f"seed {seed}\n{text}\n{[part for one in utterances for part in one.parts]}\n{findings}"
    if found == truth:
        return "right", shown
    # A line that only nearly fits keeps its words, and is nobody's.
    sure = [pair for pair in found if pair[0] != UNKNOWN]
    rest = iter(truth)
    is_open = all(pair in rest for pair in sure) and any(UNKNOWN in doubt for doubt in findings.doubts)
    rest = (w for _, w in found)
    return "reported" if is_open and all(w in rest for _, w in truth) else "misread", shown


def test_no_layout_is_misread(tmp_path):
    outcomes = [outcome(seed, tmp_path) for seed in SEEDS]
    print(Counter(verdict for verdict, _ in outcomes))
    for verdict, shown in outcomes:
        if verdict == "misread":
            pytest.fail(shown)
    assert sum(verdict == "right" for verdict, _ in outcomes) > 0.97 * len(SEEDS)
