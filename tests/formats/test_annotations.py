import random
import re
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pympi
import pytest
import soundfile

from corpuskit.annotation import Annotation, Interval, Tier
from corpuskit.annotation.textgrid import write_textgrid
from corpuskit.errors import InputError
from corpuskit.formats.annotations import is_annotation, read_annotation
from corpuskit.formats.elan import MARK


def units(annotation):
    return {tier.name: [unit[:3] for unit in tier.units] for tier in annotation.tiers}


@pytest.fixture
def fieldwork(tmp_path):
    """An ELAN file in the Toolbox pattern, written by pympi: ref > tx > words, and a translation."""
    document = pympi.Eaf()
    document.add_linked_file("file:///D:/trip/ZOOM%20001.WAV", mimetype="audio/x-wav")
    document.add_linguistic_type("same", "Symbolic_Association", timealignable=False)
    document.add_linguistic_type("parts", "Symbolic_Subdivision", timealignable=False)
    for who, name, start, end, text in (("A", "Ram", 100, 1500, "एक दुई"), ("B", "Sita", 1200, 2000, "<तीन>")):
        document.add_tier(f"ref@{who}", part=name)
        document.add_annotation(f"ref@{who}", start, end, "story.001")
        for kind, value in (("tx", text), ("ft", "a number")):
            document.add_tier(f"{kind}@{who}", "same", f"ref@{who}", part=name)
            document.add_ref_annotation(f"{kind}@{who}", f"ref@{who}", start + 1, value)
    document.add_tier("words", "parts", "ref@A")
    document.add_ref_annotation("words", "ref@A", 200, "एक")
    document.add_ref_annotation("words", "ref@A", 200, "दुई", prev=f"a{document.maxaid}")
    (tmp_path / "source").mkdir()
    document.to_file(tmp_path / "source" / "story.eaf")
    return tmp_path / "source" / "story.eaf"


def test_elan_tiers_take_their_times_from_their_parents(fieldwork):
    annotation = read_annotation(fieldwork, duration_s=3.0)
    assert units(annotation)["tx@B"] == [(1.2, 2.0, "<तीन>")]
    assert annotation.get("words") is None  # evenly spaced words are nobody's boundaries
    [first, second] = units(annotation)["words (untimed)"]
    assert (first, second[2]) == ((0.1, pytest.approx(0.8), "एक"), "दुई")
    assert all(tier.is_tiled and tier.end == 3.0 for tier in annotation.tiers)
    assert read_annotation(fieldwork, duration_s=1.0).end == 2.0


def test_elan_gives_utterances_to_the_audio_that_it_links(fieldwork, make, read):
    [recording] = read(make({"sound/ZOOM 001.WAV": 3.0})).recordings
    assert recording.utterances == (("एक दुई", 0.1, 1.5, "Ram", (), ()), ("<तीन>", 1.2, 2.0, "Sita", (), ()))
    assert "ft@A" in units(recording.annotation)


def test_a_tier_whose_parent_was_renamed_follows_its_annotations(fieldwork):
    root = ElementTree.parse(fieldwork).getroot()
    translation = root.find("TIER[@TIER_ID='ft@A']")
    translation.set("PARENT_REF", "old-name")
    for item in translation.iter("REF_ANNOTATION"):
        item.set("ANNOTATION_REF", root.find("TIER[@TIER_ID='tx@A']/*/*").get("ANNOTATION_ID"))
    root.remove(translation)
    root.insert(2, translation)
    ElementTree.ElementTree(root).write(fieldwork, "utf-8")
    assert units(read_annotation(fieldwork))["ft@A"] == [(0.1, 1.5, "a number")]


def test_empty_annotations_of_elan_are_lines_to_type(make, read):
    folder, document = make({"a.wav": 5.0}), pympi.Eaf()
    document.add_property(MARK, "12-ab")
    tiers = {
        "tx@A": ("Ram", [(100, 900, "एक दुई"), (900, 1500, ""), (2000, 2600, "")]),
        "B": ("Sita", [(1200, 2100, "")]),
        "ft@A": ("Ram", [(3000, 3500, "")]),
        "nods": ("Ram", [(4000, 4500, "")]),
    }
    for name, (who, annotations) in tiers.items():
        document.add_tier(name, part=who)
        for annotation in annotations:
            document.add_annotation(name, *annotation)
    document.to_file(folder / "a.eaf")
    assert [one[:4] for one in read(folder).recordings[0].utterances] == [
        ("एक दुई", 0.1, 0.9, "Ram"),
        ("", 0.9, 1.5, "Ram"),
        ("", 1.2, 2.1, "Sita"),
        ("", 2.0, 2.6, "Ram"),
    ]
    assert read_annotation(folder / "a.eaf", duration_s=5.0).mark == "12-ab"


def test_empty_intervals_of_praat_are_lines_where_there_is_speech(tmp_path, read):
    def cut(name, *intervals):
        edges = pairwise([0, *(time for one in intervals for time in one[:2]), 9])
        labels = {one[:2]: one[2] for one in intervals}
        return Tier(name, tuple(Interval(*pair, labels.get(pair, "")) for pair in edges), 0, 9)

    sita, ram = [(0.5, 1.5, "एक दुई"), (2, 3, ""), (6.5, 8, "")], [(3.4, 6.1, "")]
    sound = np.random.default_rng(0).normal(0, 0.001, 9 * 8000)
    for start, end, _ in sita + ram:
        sound[round(start * 8000) + 400 : round(end * 8000) - 400] *= 100
    soundfile.write(tmp_path / "a.wav", sound, 8000)
    write_textgrid(tmp_path / "a.TextGrid", Annotation((cut("tx@Sita", *sita), cut("tx@Ram", *ram)), 9))
    assert [one[:4] for one in read(tmp_path).recordings[0].utterances] == [
        ("एक दुई", 0.5, 1.5, "Sita"),
        ("", 2, 3, "Sita"),
        ("", 3.4, 6.1, "Ram"),
        ("", 6.5, 8, "Sita"),
    ]


def test_elan_slots_without_a_time_and_a_time_origin(tmp_path):
    annotations = "".join(
        f'<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="a{n}" '
        f'TIME_SLOT_REF1="t{n}" TIME_SLOT_REF2="t{n + 1}">'
        f"<ANNOTATION_VALUE>{n}</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION>"
        for n in (2, 1)
    )
    (tmp_path / "a.eaf").write_text(
        '<?xml version="1.0" encoding="UTF-8"?>'  # and then saved in Notepad as "Unicode"
        '<ANNOTATION_DOCUMENT><HEADER><MEDIA_DESCRIPTOR TIME_ORIGIN="500"/></HEADER><TIME_ORDER>'
        '<TIME_SLOT TIME_SLOT_ID="t1" TIME_VALUE="0"/><TIME_SLOT TIME_SLOT_ID="t2"/>'
        '<TIME_SLOT TIME_SLOT_ID="t3" TIME_VALUE="1000"/></TIME_ORDER>'
        f'<TIER TIER_ID="phones">{annotations}</TIER></ANNOTATION_DOCUMENT>',
        "utf-16",
    )
    assert units(read_annotation(tmp_path / "a.eaf")) == {"phones (untimed)": [(0.5, 1, "1"), (1, 1.5, "2")]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY x "xx"><!ENTITY y "&x;&x;">]><a>&y;</a>', "declares XML entities"),
        ("<ANNOTATION_DOCUMENT>" + "<a>" * 100_000, "nests deeper than 32"),
        ('<ANNOTATION_DOCUMENT><TIER TIER_ID="a" PARENT_REF="a"/></ANNOTATION_DOCUMENT>', "ancestors"),
        ('<?xml version="1.0" encoding="nonsense"?><a/>', "not well-formed"),
        ("<html/>", "another kind of file"),
        ("", "not well-formed"),
    ],
    ids=range(6),
)
def test_bad_elan_files_are_refused(tmp_path, content, message):
    (tmp_path / "a.eaf").write_text(content, "utf-8")
    with pytest.raises(InputError, match=message):
        read_annotation(tmp_path / "a.eaf")


def test_elan_with_any_attribute_changed_is_read_or_refused(fieldwork):
    noise, pieces = random.Random(0), re.split(r'("[^"]*")', fieldwork.read_text("utf-8"))
    values = [*pieces[1::2], '""', '"-5"', '"²"', '"1e9"', '"99999999999999"']
    refused = 0
    for _ in range(400):
        changed = list(pieces)
        for _ in range(3):
            changed[noise.randrange(1, len(pieces), 2)] = noise.choice(values)
        fieldwork.write_text("".join(changed), "utf-8")
        try:
            assert all(tier.is_tiled for tier in read_annotation(fieldwork, duration_s=3.0).tiers)
        except InputError:
            refused += 1
    assert 50 < refused < 390


def test_audacity_regions_points_and_overlaps(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text(
        "1,0\t2,0\tएक\r\n\\\t80\t900\r\n0.2\t0.5\t\r\n1.5\t2.5\tदुई\r\n2.7\t2.7\tclick\r\n", "utf-8-sig"
    )
    first, second, points = read_annotation(path, duration_s=3.0).tiers
    assert [unit[:3] for unit in first.units] == [(0.2, 0.5, "1"), (1, 2, "एक")]
    assert (second.name, second.units[0][:3], points.points) == (
        "labels (2)",
        (1.5, 2.5, "दुई"),
        ((2.7, "click"),),
    )
    assert is_annotation(path)
    path.write_text("एक दुई", "utf-8")
    assert not is_annotation(path)
    with pytest.raises(InputError, match="line 1: is not an Audacity label"):
        read_annotation(path)
