import csv
import json
import shutil

import numpy as np
import pytest
import soundfile

import corpuskit
from corpuskit.errors import UsageError
from corpuskit.store.corpus import Corpus
from corpuskit.store.proposals import propose_lines, save_drafts
from corpuskit.store.transcripts import Utterance
from corpuskit.workflows.study.index import FILE
from tests.support.corpora import in_praat, recording, small_corpus


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def edit(root, name, tier, *commands):
    """Export a recording, run Praat's commands on a tier of it, and import it."""
    path = corpuskit.export(root, recordings=[name], audio=False, jobs=1).folder / f"{name}.TextGrid"
    number = [one.name for one in corpuskit.read_textgrid(path).tiers].index(tier) + 1
    in_praat(path, *((command, number, *rest) for command, *rest in commands))
    assert corpuskit.import_corrections(root).corrected == 1


def test_every_word_of_a_line_is_found_before_it_is_aligned(tmp_path):
    root = small_corpus(tmp_path, names=("a",), text="रामको घरको, \u095bरूर 100% Tea छ।")
    found = corpuskit.find(root, "*को")
    assert (found.tier, found.labels) == ("words", {"घरको": 1, "रामको": 1})
    assert [hit[4:7] for hit in found.hits][1] == ("रामको", "घरको", "\u095bरूर 100% Tea छ")
    assert not found.hits[0].aligned and "corpuskit align" in str(found.warnings[0])
    assert [corpuskit.find(root, query).count for query in ("tea छ", "घर", "_", "(", "T%a")] == [
        1,
        0,
        0,
        0,
        0,
    ]
    assert [row["duration_s"] for row in corpuskit.find(root, "tea", measure=True).rows] == [None]
    assert "could not be searched" in str(corpuskit.find(root, "V").warnings[-1])


@pytest.mark.parametrize(
    "spellings",
    [
        ("आन्दोलनको", "अान्दाेलनकाे", "आन्दो\u200bलनको"),
        ("२० जना", "20 जना", "बिस जना"),
        ("ज\u093cरा", "\u095bरा"),
        ("घर", "\U00011492\U000114a9"),
    ],
    ids=["mistyped vowels", "numbers", "nukta", "Tirhuta"],
)
def test_a_word_is_found_in_every_spelling_that_normalize_takes_for_one(tmp_path, spellings):
    root = small_corpus(tmp_path, names=("a",), text=", हो ".join((*spellings, "अरू")))
    for query in (*spellings, f"{spellings[0]} ह*"):
        assert corpuskit.find(root, query).count == len(spellings), query


def test_a_syllable_is_no_second_phone_and_g_is_ɡ(studied_once):
    assert [hit.word for hit in corpuskit.find(studied_once, "# [a] .", speaker="male1").hits] == [
        "आज",
        "आमाले",
    ]
    assert corpuskit.find(studied_once, "gʰ").labels == {"ɡʱ": 2}
    missing = corpuskit.find(studied_once, "V [ʒ] V")
    assert (missing.count, missing.warnings[0].subject) == (0, "ʒ")


def test_the_old_phones_of_a_retyped_word_are_not_found(studied):
    assert corpuskit.find(studied, "d e s", recordings=["female1-01"]).count == 1
    words = corpuskit.get_annotation(studied, "female1-01")["words"].intervals
    edit(
        studied, "female1-01", "words", ("Set interval text", [w.label for w in words].index("देश") + 1, "गाउँ")
    )
    counts = [
        corpuskit.find(studied, q, recordings=["female1-01"]).count for q in ("d e s", "देश", "गाउँ", "r ## h")
    ]
    assert counts == [0, 0, 1, 0]
    corpuskit.align(studied, jobs=1)
    assert corpuskit.find(studied, "# g", recordings=["female1-01"]).words == {"गाउँ": 1}


@pytest.mark.parametrize(
    ("narrowing", "speakers"),
    [
        ({"speaker": "sita"}, {"Sita"}),
        ({"speaker": ["Ram", "male1"]}, {"Ram", "male1"}),
        ({"where": "sex=f"}, {"female1"}),
        ({"where": {"Sex": "male|female"}}, {"female1", "male1"}),
        ({"where": ["sex!=f"]}, {"male1"}),
        ({"where": ["age >= 10"]}, {"female1"}),
        ({"where": ["age<10", "sex=f"]}, set()),
        ({"recordings": ["talk"]}, {"Sita", "Ram"}),
    ],
)
def test_narrowing(studied_once, narrowing, speakers):
    everyone = corpuskit.find(studied_once, "V").speakers
    assert corpuskit.find(studied_once, "V", **narrowing).speakers == {
        name: everyone[name] for name in speakers
    }


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"where": "sx=f"}, "Did you mean 'sex'"),
        ({"where": "age"}, "no condition"),
        ({"where": "age>old"}, "compares numbers"),
        ({"tier": "phone"}, "Did you mean 'phones'"),
        ({"speaker": "Gita"}, "no speaker"),
        ({"out": "table.xlsx"}, "table.csv"),
    ],
)
def test_wrong_options_are_explained(studied_once, wrong, message):
    with pytest.raises(UsageError, match=message):
        corpuskit.find(studied_once, "V", **wrong)


def test_hand_work_is_told_apart_and_has_its_author(studied):
    assert corpuskit.find(studied, "*", checked=True).count == 0
    edit(studied, "male1-01", "phones", ("Set interval text", 2, "m"))
    found = corpuskit.find(studied, "nasal", checked=True, measure=True, jobs=1)
    assert [(row["recording"], row["label"], row["review_state"]) for row in found.rows] == [
        ("male1-01", "m", "placed"),
        ("male1-01", "n", "checked"),
    ]
    assert all(row["checked_by"] and row["corrected"] for row in found.rows)


def test_the_index_follows_speakers_and_survives_damage(studied):
    before = corpuskit.find(studied, "V").speakers
    corpuskit.rename_speaker(studied, "Sita", "S01")
    assert corpuskit.find(studied, "V").speakers["S01"] == before["Sita"]
    path = studied / "cache" / FILE
    for content in (path.read_bytes()[:2000], b""):
        path.write_bytes(content)
        assert corpuskit.find(studied, "V").count == sum(before.values())
    corpuskit.remove(studied, speaker="male1", confirm=True)
    assert "male1" not in corpuskit.find(studied, "V").speakers


def test_a_token_has_the_same_row_in_every_table(studied, tmp_path):
    edit(studied, "male1-02", "words", ("Insert point tier", "burst"), ("Insert point", 0.5, ""))
    whole = read_csv(corpuskit.export(studied, format="csv", jobs=1).folder / "intervals.csv")
    shutil.rmtree(studied / "cache")
    corpuskit.find(studied, "i|p", out=tmp_path / "some.csv", jobs=1)
    some = [{name: row[name] for name in whole[0]} for row in read_csv(tmp_path / "some.csv")]
    expected = [row for row in whole if row["tier"] == "phones" and row["label"] in ("i", "p")]
    assert len(some) > 10 and sorted(map(str, some)) == sorted(map(str, expected))

    good = [row for row in whole if row["speaker"] == "female1" and row["implausible"] == "no"]
    hertz, scores = (np.array([float(row[name]) for row in good]) for name in ("f2_hz", "f2_z"))
    assert scores == pytest.approx((hertz - hertz.mean()) / hertz.std(ddof=1), abs=0.002)
    assert {(row["sex"], row["age"]) for row in good} == {("Female", "41 years")}
    [point] = [row for row in whole if row["tier"] == "burst"]
    assert (point["start_s"], point["duration_s"], point["place"]) == (
        "0.500000",
        "0.000000",
        "Janakpur",
    )
    assert corpuskit.find(studied, "*", tier="burst").count == 1


def test_clips_and_pictures_and_what_is_never_overwritten(studied, tmp_path):
    table, clips, pictures = tmp_path / "out" / "t.csv", tmp_path / "clips", tmp_path / "pictures"
    found = corpuskit.find(
        studied, "a|p", speaker="female1", out=table, clips=clips, pictures=pictures, jobs=1
    )
    assert len(found.files) == 6 and all(path.stat().st_size for path in found.files)
    for row in read_csv(table)[:3]:
        samples, rate = soundfile.read(clips / row["clip"], dtype="float32")
        sound = corpuskit.get_audio(studied, row["recording"]).cut(
            float(row["start_s"]) - 0.1, float(row["end_s"]) + 0.1
        )
        assert (rate, samples[:-1]) == (
            sound.rate,
            pytest.approx(sound.samples[: len(samples) - 1], abs=1e-4),
        )

    table.write_text("my own notes")
    again = corpuskit.find(studied, "s", speaker="female1", out=table, clips=clips, pictures=pictures, jobs=1)
    assert (table.read_text(), [problem.subject for problem in again.problems]) == (
        "my own notes",
        [str(table)],
    )
    assert [path.name for path in pictures.iterdir()] == ["durations.png"]
    assert "not of this result" in str(again.warnings[-1])


def test_missing_audio_costs_only_its_own_measurements(studied):
    recording(studied, "male1-01").path.unlink()
    found = corpuskit.find(studied, "e", speaker="male1", measure=True, jobs=1)
    assert len(found.problems) == 1 and len(found.rows) == found.count
    assert all((row["f1_hz"] is None) == (row["recording"] == "male1-01") for row in found.rows)


def test_the_command(studied_once, cli):
    shown = cli("-C", studied_once, "find", "V [p] V", "female1-01").out
    assert "n e [p] a l" in shown and "1 match on the tier phones, in 1 recording." in shown
    assert cli("-C", studied_once, "find", "# [m]", "--count-by", "speaker", "--where", "sex=f").out.split()[
        3:6
    ] == [
        "female1",
        "2",
        "100.0",
    ]
    report = json.loads(cli("-C", studied_once, "find", "V", "--json").out)
    assert len(report["hits"]) == report["count"] > 100
    assert cli("-C", studied_once, "find", "V [p").code == 2


def test_landmarks_are_tiers_whose_corrections_stay_and_reach_the_table(studied):
    def vots(**options):
        return [
            row["vot_ms"] for row in corpuskit.find(studied, "stop", measure=True, jobs=1, **options).rows
        ]

    direct, report = vots(), corpuskit.landmarks(studied, jobs=1)
    assert (report.marked, report.problems, vots()) == (9, [], pytest.approx(direct, abs=0.01))
    assert {"Sita - vot", "Ram - closure"} <= {
        tier.name for tier in corpuskit.get_annotation(studied, "talk").tiers
    }

    name = "female1-02"
    own, tier = vots(recordings=[name]), corpuskit.get_annotation(studied, name)["vot"]
    number, lag = next((n, one) for n, one in enumerate(tier.intervals, 1) if one.label == "lag")
    edit(studied, name, "vot", ("Remove right boundary", number), ("Insert boundary", lag.end + 0.02))
    corpuskit.landmarks(studied, jobs=1)
    changes = [new - old for new, old in zip(vots(recordings=[name]), own, strict=True) if new != old]
    assert [change for change in changes if abs(change) > 0.01] == [pytest.approx(20, abs=0.01)]
    [score] = corpuskit.evaluate(studied, html=studied / "report.html").scores
    assert (score.tier, score.mean_ms * score.boundaries) == ("vot", pytest.approx(20, abs=0.01))


def test_the_table_says_which_variant_was_heard(studied, cli):
    assert cli("-C", studied, "lexicon", "rules", "ʌ -> ∅ / C _ C").code == 0
    corpuskit.align(studied, recordings=["female1-01"], jobs=1)
    rows = {
        row["word"]: row
        for row in corpuskit.find(studied, "r|h", recordings=["female1-01"], measure=True).rows
    }
    assert (rows["सुन्दर"]["variant"], rows["सुन्दर"]["variant_rival"].replace(" .", "")) == (1, "s u n d r ʌ")
    assert (rows["सुन्दर"]["variant_margin"] > 2, rows["हो"]["variant"]) == (True, None)


def test_drafts_are_left_out_unless_asked_for(tmp_path):
    root = small_corpus(tmp_path, names=("a",), text="")
    with Corpus(root) as store:
        number = recording(root).id
        propose_lines(store, number, [Utterance(0.1, 1.0, "")])
        save_drafts(
            store, number, {recording(root).utterances[0].id: [corpuskit.Interval(0.2, 0.8, "घर", 0.5)]}
        )
    found = corpuskit.find(root, "घर")
    assert (found.count, found.warnings[0].subject, corpuskit.find(root, "घर", drafts=True).count) == (
        0,
        "drafts",
        1,
    )


def test_withdrawing_a_speaker_reaches_the_results(studied, tmp_path):
    outputs = {
        "out": studied / "mine" / "t.csv",
        "clips": studied / "clips",
        "pictures": studied / "pictures",
    }
    corpuskit.find(studied, "s", speaker="male1", jobs=1, **outputs)
    corpuskit.find(studied, "s", speaker="male1", clips=tmp_path / "away")
    report = corpuskit.remove(studied, speaker="male1", confirm=True)
    assert [path for name in ("mine", "clips", "pictures") for path in (studied / name).glob("*")] == []
    assert "away" in str(report.kept) and "ctm" not in str(report.deleted)
