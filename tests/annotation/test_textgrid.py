import json
import subprocess
import sys
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpuskit.annotation import Annotation, Interval, Point, PointTier, Tier
from corpuskit.annotation.textgrid import format_textgrid, parse_textgrid, read_textgrid
from corpuskit.errors import InputError

SAMPLE = Annotation(
    (
        Tier.from_units("words", [Interval(0.1, 0.7, 'नेपाल "x"')], end=1.0),
        PointTier("tones", (Point(0.5, "H*"),), 0.0, 1.0),
    ),
    1.0,
)
TEXT = format_textgrid(SAMPLE).decode()


def content_of(tier):
    """Its labels and boundaries. Writing fills a tier's gaps with silence."""
    if hasattr(tier, "points"):
        return tier.points
    return tier.units, [b.start for a, b in pairwise(tier.intervals) if not a.label and not b.label]


def test_public_files_read_as_praat_reads_them_and_survive_writing(data):
    expected = json.loads((data / "textgrids" / "expected.json").read_text("utf-8"))["files"]
    assert len(expected) == 77
    for name, truth in expected.items():
        annotation = read_textgrid(data / "textgrids" / name)
        assert (annotation.start, annotation.end) == (truth["xmin"], truth["xmax"]), name
        assert [
            (
                tier.name,
                [list(item[:3]) for item in (tier.intervals if isinstance(tier, Tier) else tier.points)],
            )
            for tier in annotation.tiers
        ] == [(tier["name"], tier["items"]) for tier in truth["tiers"]], name
        again = parse_textgrid(format_textgrid(annotation), name)
        assert list(map(content_of, annotation.tiers)) == list(map(content_of, again.tiers)), name


labels = st.text(st.characters(exclude_categories=("Cs", "Cc", "Cn", "Zl", "Zp")) | st.sampled_from('"\n!<'))


@given(st.lists(st.floats(1e-7, 9999), unique=True, min_size=1, max_size=8), labels, st.data())
def test_times_and_labels_come_back_exactly(times, name, draw):
    times = [0.0, *sorted(times)]
    intervals = tuple(Interval(a, b, draw.draw(labels)) for a, b in pairwise(times))
    annotation = Annotation((Tier(name, intervals, 0.0, times[-1]),), times[-1])
    assert parse_textgrid(format_textgrid(annotation), "x") == annotation


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end):
    assert parse_textgrid(("\ufeff" + TEXT.replace("\n", line_end)).encode(encoding), "x") == SAMPLE


def test_binary_and_chronological_forms(tmp_path):
    import parselmouth

    (tmp_path / "a").write_text(TEXT, "utf-8")
    for command in ("Save as binary file", "Save as chronological text file"):
        parselmouth.praat.call(parselmouth.read(str(tmp_path / "a")), command, str(tmp_path / "b"))
        assert read_textgrid(tmp_path / "b") == SAMPLE


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("RIFF....WAVE", "not a TextGrid"),
        (TEXT[: len(TEXT) // 2], "Praat cannot read it"),
        (TEXT.replace("size = 3", "size = 1000000000"), "claims 1,000,000,000 items"),
        (TEXT.replace("<exists>", "<absent>"), "no tiers"),
        (TEXT.replace("TextTier", "Sound"), "Praat cannot read it|unknown kind"),
    ],
)
def test_bad_files_are_refused_by_name(content, cause):
    with pytest.raises(InputError, match=f"bad.TextGrid.*({cause})"):
        parse_textgrid(content.encode(), "bad.TextGrid")


FUZZ = """
import random, re, sys
from corpuskit.annotation.textgrid import parse_textgrid
from corpuskit.errors import InputError
long = sys.stdin.buffer.read().decode()
short = long[:60] + re.sub(r'(?m)^[^="<\\n]*(= |$|(?=<))', "", long[60:])
pieces = ["", "-1", "0", "1e999", "--undefined--", "1000000000", "9" * 30, '"', '"Sound"', '"TextGrid"',
          '"Collection"', '"TextInterval"', '"IntervalTier 9"', "<absent>", "<x>", "!", "\\\\0", "\\\\ud7ff"]
rng, refused = random.Random(int(sys.argv[1])), 0
for _ in range(int(sys.argv[2])):
    tokens = re.split(r"(\\s+)", rng.choice([long, short]))
    for _ in range(rng.randint(1, 3)):
        tokens[rng.randrange(len(tokens))] = rng.choice(pieces)
    try:
        parse_textgrid("".join(tokens).encode(), "x")
    except InputError:
        refused += 1
print(refused)
"""


def test_damaged_files_never_crash_praat():
    """In a process of its own, since a crash inside Praat would take the test runner with it."""
    done = subprocess.run([sys.executable, "-c", FUZZ, "1", "1500"], input=TEXT.encode(), capture_output=True)
    assert done.returncode == 0, done.stderr.decode()[-500:]
    assert 300 < int(done.stdout.split()[-1]) < 1500
