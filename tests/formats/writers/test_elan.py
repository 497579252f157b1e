"""The user's own ELAN file comes back whole, with our tiers under its utterances."""

from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import pympi
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from corpuskit.annotation import Interval
from corpuskit.formats.elan import read_elan
from corpuskit.formats.writers.elan import MARK, ElanTier, Original, format_elan

AUDIO = Path("talk.wav").absolute()


def timed(number, first, last, text):
    return (
        f'<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="a{number}" TIME_SLOT_REF1="ts{first}" '
        f'TIME_SLOT_REF2="ts{last}"><ANNOTATION_VALUE>{text}</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION>'
    )


def under(number, parent, text, more=""):
    return (
        f'<ANNOTATION><REF_ANNOTATION ANNOTATION_ID="a{number}" ANNOTATION_REF="a{parent}" {more}>'
        f"<ANNOTATION_VALUE>{text}</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION>"
    )


OWN = f"""<?xml version="1.0" encoding="UTF-8"?>
<ANNOTATION_DOCUMENT AUTHOR="A. Jha" DATE="2024-01-01T00:00:00Z" FORMAT="3.0" VERSION="3.0"
 xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
 xsi:noNamespaceSchemaLocation="http://www.mpi.nl/tools/elan/EAFv3.0.xsd">
<LICENSE LICENSE_URL="urn:licence">Ask first</LICENSE>
<HEADER MEDIA_FILE="" TIME_UNITS="milliseconds">
<MEDIA_DESCRIPTOR MEDIA_URL="file:///C:/field/talk.mp4" MIME_TYPE="video/mp4"/>
<MEDIA_DESCRIPTOR MEDIA_URL="file:///C:/field/talk.wav" MIME_TYPE="audio/x-wav"/>
<PROPERTY NAME="URN">urn:own</PROPERTY><PROPERTY NAME="lastUsedAnnotationId">40</PROPERTY></HEADER>
<TIME_ORDER><TIME_SLOT TIME_SLOT_ID="ts1" TIME_VALUE="1000"/><TIME_SLOT TIME_SLOT_ID="ts2"/>
<TIME_SLOT TIME_SLOT_ID="ts3" TIME_VALUE="3000"/><TIME_SLOT TIME_SLOT_ID="ts4" TIME_VALUE="4000"/>
<TIME_SLOT TIME_SLOT_ID="ts5" TIME_VALUE="5000"/><TIME_SLOT TIME_SLOT_ID="ts6" TIME_VALUE="6000"/>
</TIME_ORDER>
<TIER TIER_ID="ref" PARTICIPANT="Sita" LINGUISTIC_TYPE_REF="ref">{timed(1, 1, 3, "")}{timed(2, 4, 6, "")}
</TIER>
<TIER TIER_ID="tx" PARENT_REF="ref" PARTICIPANT="Sita" LINGUISTIC_TYPE_REF="utterance" LANG_REF="mai">
{under(3, 1, "हम  घर")}{under(4, 2, "जाइ छी")}</TIER>
<TIER TIER_ID="words" PARENT_REF="tx" LINGUISTIC_TYPE_REF="parts">
{under(5, 3, "हम")}{under(6, 3, "घर", 'PREVIOUS_ANNOTATION="a5"')}{under(7, 4, "जाइ")}</TIER>
<TIER TIER_ID="gloss" PARENT_REF="words" LINGUISTIC_TYPE_REF="listed">
{under(8, 5, "1SG", 'CVE_REF="c1" EXT_REF="e1"')}{under(9, 7, "go")}</TIER>
<TIER TIER_ID="ft" PARENT_REF="tx" LINGUISTIC_TYPE_REF="utterance">
{under(10, 3, "I, home,", 'LANG_REF="eng"')}{under(11, 4, "am going")}</TIER>
<TIER TIER_ID="feet" PARENT_REF="ref" LINGUISTIC_TYPE_REF="tiled">
{timed(12, 1, 2, "s")}{timed(13, 2, 3, "w")}{timed(14, 4, 5, "s")}{timed(15, 5, 6, "w")}</TIER>
<LINGUISTIC_TYPE LINGUISTIC_TYPE_ID="ref" TIME_ALIGNABLE="true"/>
<LINGUISTIC_TYPE LINGUISTIC_TYPE_ID="utterance" CONSTRAINTS="Symbolic_Association" TIME_ALIGNABLE="false"/>
<LINGUISTIC_TYPE LINGUISTIC_TYPE_ID="parts" CONSTRAINTS="Symbolic_Subdivision" TIME_ALIGNABLE="false"/>
<LINGUISTIC_TYPE LINGUISTIC_TYPE_ID="tiled" CONSTRAINTS="Time_Subdivision" TIME_ALIGNABLE="true"/>
<LINGUISTIC_TYPE LINGUISTIC_TYPE_ID="listed" CONSTRAINTS="Symbolic_Association" TIME_ALIGNABLE="false"
 CONTROLLED_VOCABULARY_REF="glosses"/>
<LANGUAGE LANG_ID="mai"/><LANGUAGE LANG_ID="eng"/>
<CONSTRAINT DESCRIPTION="" STEREOTYPE="Symbolic_Association"/>
<CONTROLLED_VOCABULARY CV_ID="glosses"><CV_ENTRY_ML CVE_ID="c1"><CVE_VALUE LANG_REF="eng">1SG</CVE_VALUE>
</CV_ENTRY_ML></CONTROLLED_VOCABULARY>
<REF_LINK_SET LINK_SET_ID="s"><CROSS_REF_LINK REF_LINK_ID="l" REF1="a5" REF2="a11"/></REF_LINK_SET>
<EXTERNAL_REF EXT_REF_ID="e1" TYPE="resource_url" VALUE="urn:person"/>
</ANNOTATION_DOCUMENT>""".encode()
LINES = [Interval(1, 3, "हम घर"), Interval(4, 6, "जाइ छी")]
WORDS = [Interval(1.1, 2, "हम"), Interval(2, 2.9, "घर"), Interval(4, 5, "जाइ"), Interval(5, 6, "छी")]


def written(lines=LINES, words=WORDS, *more, content=OWN, offset_s=0.0):
    tiers = [ElanTier("transcript", lines, "Sita", "transcript"), ElanTier("words", words, "Sita", "words")]
    return format_elan(
        [*tiers, *more], AUDIO, mark="m1", original=Original(content, {"tx": "Sita"}, offset_s)
    )


def read(content, folder):
    (folder / "talk.eaf").write_bytes(content)
    tiers = read_elan(folder / "talk.eaf", "talk.wav").annotation.tiers
    return {tier.name: [unit[:3] for unit in tier.units] for tier in tiers}


def facts(content):
    """Every element but those that hold others, with its tier."""
    root = ElementTree.fromstring(content)
    return {
        (part.get("TIER_ID"), one.tag, tuple(sorted(one.items())), "".join(one.itertext()).strip())
        for part in root
        for one in part.iter()
        if not len(one) or one.tag.endswith("_ANNOTATION")
    } | {(None, one.tag, tuple(sorted(one.items())), "") for one in (root, *root.iterfind("TIER"))}


def check_rules(content):
    """What ELAN demands: known references, no overlaps, and children that fill or fit their parents."""
    root = ElementTree.fromstring(content)
    order = [slot.get("TIME_SLOT_ID") for slot in root.iter("TIME_SLOT")]
    times = {slot.get("TIME_SLOT_ID"): slot.get("TIME_VALUE") for slot in root.iter("TIME_SLOT")}
    known = [int(time) for time in times.values() if time]
    assert known == sorted(known) and len(order) == len(times)
    items = {tier.get("TIER_ID"): tier.findall("ANNOTATION/*") for tier in root.iter("TIER")}
    ids = [item.get("ANNOTATION_ID") for tier in items.values() for item in tier]
    assert len(ids) == len(set(ids))
    assert all(link.get(end) in ids for link in root.iter("CROSS_REF_LINK") for end in ("REF1", "REF2"))
    kinds = {kind.get("LINGUISTIC_TYPE_ID"): kind.get("CONSTRAINTS") for kind in root.iter("LINGUISTIC_TYPE")}

    def slots(name):
        return [(item.get("TIME_SLOT_REF1"), item.get("TIME_SLOT_REF2")) for item in items[name]]

    def spans(name):
        return [(int(times[first]), int(times[last])) for first, last in slots(name)]

    for tier in root.iter("TIER"):
        name, parent, kind = (
            tier.get("TIER_ID"),
            tier.get("PARENT_REF"),
            kinds[tier.get("LINGUISTIC_TYPE_REF")],
        )
        if kind in (None, "Included_In"):
            assert all(a < b for a, b in spans(name)) and all(a[1] <= b[0] for a, b in pairwise(spans(name)))
            assert not kind or all(any(c <= a and b <= d for c, d in spans(parent)) for a, b in spans(name))
        elif kind == "Time_Subdivision":
            following = dict(slots(name))
            for first, last in slots(parent):
                while first in following and first != last:
                    first = following.pop(first)
                    assert first == last or first in following
            assert not following
        else:
            above = [item.get("ANNOTATION_ID") for item in items[parent]]
            places = [(item.get("ANNOTATION_REF"), item.get("PREVIOUS_ANNOTATION")) for item in items[name]]
            assert len(places) == len(set(places)) and all(ref in above for ref, _ in places)


def test_everything_of_the_users_stays_and_our_words_go_under_the_utterances(tmp_path):
    result = written()
    lost = facts(OWN) - facts(result.content)
    assert {tag for _, tag, _, _ in lost} == {"MEDIA_DESCRIPTOR", "PROPERTY"} and len(lost) == 2
    assert result.names == {"transcript": "tx", "words": "Sita - words"}
    check_rules(result.content)
    assert read(result.content, tmp_path)["Sita - words"] == [word[:3] for word in WORDS]
    theirs = pympi.Eaf(tmp_path / "talk.eaf")
    assert theirs.get_parameters_for_tier("Sita - words")["PARENT_REF"] == "ref"
    assert dict(theirs.properties)[MARK] == "m1" and dict(theirs.properties)["lastUsedAnnotationId"] == "44"
    assert [Path(medium["MEDIA_URL"]).name for medium in theirs.media_descriptors] == ["talk.wav", "talk.mp4"]
    tags = [part.tag for part in ElementTree.fromstring(result.content)]
    assert list(dict.fromkeys(tags)) == list(dict.fromkeys(part.tag for part in ElementTree.fromstring(OWN)))
    assert written(content=result.content).content == result.content


def test_a_line_that_was_retyped_or_moved_elsewhere_keeps_its_glosses(tmp_path):
    content = written([Interval(0.5, 3, "हम गाम"), Interval(4, 4.8, "जाइ छी")], []).content
    tiers = read(content, tmp_path)
    assert tiers["tx"] == [(0.5, 3, "हम गाम"), (4, 4.8, "जाइ छी")]
    assert tiers["ft"] == [(0.5, 3, "I, home,"), (4, 4.8, "am going")]
    assert [label for *_, label in tiers["gloss (untimed)"]] == ["1SG", "go"]


def test_joined_lines_join_their_translations_and_a_deleted_line_leaves_its_own(tmp_path):
    tiers = read(written([Interval(1, 6, "हम घर जाइ छी")]).content, tmp_path)
    assert tiers["ft"] == [(1, 6, "I, home, am going")]
    assert [label for *_, label in tiers["words (untimed)"]] == ["हम", "घर", "जाइ"]
    tiers = read(written(LINES[:1], WORDS[:2]).content, tmp_path)
    assert (tiers["tx"], tiers["ft"][1]) == ([(1, 3, "हम  घर")], (4, 6, "am going"))


def test_a_translation_retyped_elsewhere_and_a_new_speaker_come_in(tmp_path):
    translations = ElanTier("ft", [Interval(1, 3, "I, home,"), Interval(4, 6, "go")])
    glosses = ElanTier("gloss (untimed)", [Interval(1, 2, "I")])
    ram = ElanTier("Ram - transcript", [Interval(2, 5, "")], "Ram", "transcript")
    content = written(
        LINES, WORDS, translations, ram, ElanTier("words (untimed)", WORDS[:1]), glosses
    ).content
    check_rules(content)
    assert [name for name in read(content, tmp_path) if "elsewhere" in name] == ["gloss (changed elsewhere)"]
    assert read(content, tmp_path)["ft"][1] == (4, 6, "go")
    assert pympi.Eaf(tmp_path / "talk.eaf").get_annotation_data_for_tier("Ram - transcript") == [
        (2000, 5000, "")
    ]


def test_a_renamed_speaker_keeps_their_tiers_and_units_that_are_gone_leave_the_file(tmp_path):
    original = Original(written().content, {"tx": "Sita"}, present_name=lambda name: "S01")
    tiers = [ElanTier("transcript", LINES, "S01", "transcript"), ElanTier("words", WORDS, "S01", "words")]
    result = format_elan(tiers, AUDIO, original=original)
    assert result.names == {"transcript": "tx", "words": "S01 - words"} and b"Sita" not in result.content
    without_words = format_elan(tiers[:1], AUDIO, original=original).content
    check_rules(without_words)
    assert read(without_words, tmp_path).keys() == read(OWN, tmp_path).keys()


def test_lines_given_to_another_speaker_leave_the_old_tier_and_their_translations_stay(tmp_path):
    ram = ElanTier("transcript", LINES, "Ram", "transcript")
    tiers = read(format_elan([ram], AUDIO, original=Original(OWN, {"tx": "Sita"})).content, tmp_path)
    assert (tiers["tx"], len(tiers["transcript"]), len(tiers["ft"])) == ([], 2, 2)


def test_a_word_is_cut_to_fit_its_utterance(tmp_path):
    result = written(LINES, [Interval(0.8, 2, "हम"), *WORDS[1:]])
    assert read(result.content, tmp_path)["Sita - words"][0] == (1, 2, "हम")


@pytest.mark.parametrize(("offset_s", "first_s"), [(2.0, 3.0), (2.0, 0.5), (-0.5, 0.5)])
def test_a_file_made_on_a_video_plays_at_the_same_sounds(offset_s, first_s, tmp_path):
    lines = [Interval(first_s, 3 + offset_s, "हम घर"), Interval(4 + offset_s, 6 + offset_s, "जाइ छी")]
    tiers = read(written(lines, [], offset_s=offset_s).content, tmp_path)
    assert [unit[:2] for unit in tiers["tx"]] == [line[:2] for line in lines]
    assert tiers["ft"][1] == (4 + offset_s, 6 + offset_s, "am going")


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.lists(st.lists(st.integers(0, 16), unique=True, max_size=7), min_size=1, max_size=3), st.randoms())
def test_however_the_lines_are_cut_the_file_is_sound_and_nothing_written_is_lost(histories, random):
    content = OWN
    for cuts in histories:
        spans = [(a / 2, b / 2) for a, b in pairwise(sorted(cuts)) if random.random() < 0.7]
        words = [Interval(a + 0.1, b + 0.1, "w") for a, b in spans]
        content = written([Interval(a, b, f"{a}") for a, b in spans], words, content=content).content
        check_rules(content)
        texts = " ".join(ElementTree.fromstring(content).itertext()).split()
        assert all(word in texts for word in ("home,", "going", "go", "जाइ", *(f"{a}" for a, _ in spans)))
        assert texts.count("s") == 2


def test_a_linguists_real_file_keeps_every_annotation(data, tmp_path):
    path = data / "stories/jinghpaw/elan/mc_jinghpaw_nga.eaf"
    lines = read_elan(path).annotation["utterance"].units
    tiers = [ElanTier("transcript", lines, "JG01", "transcript"), ElanTier("words", lines, "JG01", "words")]
    result = format_elan(tiers, AUDIO, original=Original(path.read_bytes(), {"utterance": "JG01"}))
    assert [tag for _, tag, _, _ in facts(path.read_bytes()) - facts(result.content)] == ["PROPERTY"]
    check_rules(result.content)
