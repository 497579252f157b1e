import gzip
import io
import json
import shlex
import shutil
import sqlite3
import subprocess
import zipfile
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import quote

import pytest

import corpuskit
from corpuskit.formats.writers import FORMATS
from corpuskit.store import upkeep
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import set_utterances
from corpuskit.store.lexicon import load_lexicon, save_lexicon
from corpuskit.store.models import learned_from, list_models, save_model
from corpuskit.store.recordings import update_recording
from corpuskit.store.runs import list_runs
from corpuskit.store.transcripts import Utterance
from corpuskit.text.words import Pronunciation
from corpuskit.workflows.collecting.speakers import note_consent
from corpuskit.workflows.text.language_models.stored import load_language_model
from tests.support.corpora import move, propose, recording, small_corpus, write_noise

HER, CONSENT, VILLAGE = "Sita Devi", "agreed at the well", "Tikathali"
SECRETS = ["बोक्सी", "झगडा", "पैँचो"]  # words that no one else says; the last is in a replaced transcript


def forms(text):
    escaped = json.dumps(text)[1:-1]
    spellings = {text, text.casefold(), quote(text), text.replace(" ", "_"), escaped}
    return {
        one.encode(code) for one in spellings for code in ("utf-8", "utf-16-be", "utf-16-le", "utf-32-le")
    }


def contents(path):
    yield (data := path.read_bytes())
    if path.suffix == ".gz":
        yield gzip.decompress(data)
    elif zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            yield from map(archive.read, archive.namelist())


def holding(root, needles):
    """The files and folders whose name or bytes, packed or not, have any of them."""
    return {
        path.relative_to(root).as_posix()
        for path in root.rglob("*")
        for data in (path.name.encode(), *(contents(path) if path.is_file() else ()))
        if any(needle in data for needle in needles)
    }


def tables_about(root, recordings):
    """The tables with a row of any of them. Some columns are compressed, where no search of bytes sees."""
    ids = ", ".join(str(one.id) for one in recordings)
    columns = "SELECT t.name FROM sqlite_master t, pragma_table_info(t.name) c WHERE c.name = 'recording_id'"
    with closing(sqlite3.connect(root / "corpus.db")) as db:
        names = [name for (name,) in db.execute(columns)]
        return {n for n in names if db.execute(f"SELECT 1 FROM {n} WHERE recording_id IN ({ids})").fetchone()}


def test_drafts_from_a_folder_with_her_name_lose_that_name(synthetic, tmp_path):
    (source := tmp_path / f"{HER} by whisper").mkdir()
    corpuskit.init(root := tmp_path / "corpus", language="ne")
    for name, clip in (("first", "female1-01"), ("second", "male1-01")):
        shutil.copy(synthetic / "audio" / f"{clip}.wav", source / f"{name}.wav")
    rows = f"file\tspeaker\ttext\nfirst.wav\t{HER}\t{SECRETS[0]}\nsecond.wav\tRam\tनेपाल\n"
    (source / "transcripts.tsv").write_text(rows, encoding="utf-8")
    corpuskit.add(root, source, drafts=True)
    with Corpus(root) as store:
        assert HER in str(list_runs(store))
    corpuskit.remove(root, speaker=HER, confirm=True)
    corpuskit.add(root, source)
    with Corpus(root) as store:
        assert HER not in str(list_runs(store))
        assert [(line.text, line.draft) for line in recording(root, "second").utterances] == [("", "नेपाल")]


def test_no_byte_of_a_withdrawn_speaker_is_left(synthetic, tmp_path, monkeypatch):
    monkeypatch.setenv("CORPUSKIT_ENCODER", "none")
    source, root = tmp_path / "source", tmp_path / "corpus"
    source.mkdir()
    said = dict(
        row.split("\t")[::3] for row in (synthetic / "transcripts.tsv").read_text("utf-8").splitlines()
    )
    rows = ["file\tspeaker\ttext\tstart\tend"]
    for number in range(1, 7):
        shutil.copy(synthetic / f"audio/male1-0{number}.wav", source)
        rows.append(f"male1-0{number}.wav\tRam\t{said[f'audio/male1-0{number}.wav']}")
    for number, name in enumerate(("her story", "her-talk"), 1):
        shutil.copy(synthetic / f"audio/female1-0{number}.wav", source / f"{name}.wav")
    rows += [f"her story.wav\t{HER}\tनेपाल {SECRETS[2]} देश हो"]
    rows += [f"her-talk.wav\t{HER}\t{SECRETS[1]} छ\t0.1\t0.9", "her-talk.wav\tRam\tघर\t0.9\t1.5"]
    (source / "transcripts.tsv").write_text("\n".join(rows), "utf-8")
    corpuskit.init(root, language="ne")
    assert corpuskit.add(root, source, jobs=1).problems == []
    (source / "transcripts.tsv").write_text("\n".join(rows).replace(SECRETS[2], SECRETS[0]), "utf-8")
    corpuskit.add(root, source, jobs=1)
    note_consent(root, HER, CONSENT)
    corpuskit.set_speaker_fields(root, HER, {"village": VILLAGE, "sex": "f"})
    corpuskit.align(root, jobs=1)
    corpuskit.export(root, worst=8, jobs=1)
    corpuskit.export(root, root / "for a student", jobs=1)
    corpuskit.import_corrections(root, root / "textgrids" / "her story.TextGrid", verified=True)
    corpuskit.evaluate(root, html=root / "report.html")
    for layout in FORMATS:
        assert corpuskit.export(root, format=layout, jobs=1).problems == []
    corpuskit.build_language_model(root)
    corpuskit.run_recipe(root, "language-model", jobs=1)
    with Corpus(root) as store:
        save_lexicon(store, {word: (Pronunciation.parse("b o"),) for word in (SECRETS[0], "नेपाल")}, "learned")
        (store.cache / "of a later release").write_text(HER)

    hers = [recording(root, name) for name in ("her story", "her-talk")]
    texts = [HER, CONSENT, VILLAGE, *SECRETS, *(one.name for one in hers), *(one.sha256 for one in hers)]
    needles = set().union(*map(forms, texts)) | {one.path.read_bytes()[20_000:20_064] for one in hers}
    before = holding(root, needles)
    assert {path.split("/")[1] for path in before if path.startswith("exports/")} == set(FORMATS)
    assert {"audio", "models", "textgrids", "cache", "corpus.db"} <= {path.split("/")[0] for path in before}
    his, tables_before = set(root.rglob("male1-*")), tables_about(root, hers)

    with Corpus(root) as open_page:  # as under `serve`, when the log outlives the command
        open_page.fact("language")
        report = corpuskit.remove(root, speaker="sita  devi", confirm=True)
        assert (report.recordings, report.problems) == (["her story", "her-talk"], [])
        assert holding(root, needles) == set()
    assert set(root.rglob("male1-*")) == his
    assert {"edits", "versions", "words"} <= tables_before and tables_about(root, hers) == set()
    assert {path.name[:5] for path in root.rglob("*.wav") if "audio" not in path.parts} == {"male1"}
    assert len((root / "textgrids" / "review.list").read_text("utf-8").splitlines()) == 6
    assert corpuskit.check(root, jobs=1).problems == []
    assert any("lm build" in one.command for one in report.deleted)

    again = corpuskit.add(root, source, jobs=1)
    assert (again.added, again.withdrawn, holding(root, needles)) == (0, 2, set())
    for layout in FORMATS:
        assert corpuskit.export(root, format=layout, jobs=1).problems == []
    assert corpuskit.add(root, source, withdrawn=True, jobs=1).added == 2


@pytest.fixture
def root(tmp_path):
    root = small_corpus(tmp_path, ("first", "other"))
    propose(root)
    corpuskit.export(root, jobs=1)
    return root


@pytest.mark.skipif(not shutil.which("rm"), reason="runs the commands for Linux and macOS")
def test_what_stays_is_named_and_its_command_clears_it(root, tmp_path, cli):
    corpuskit.export(root, tmp_path / "it's away", format="kaldi", jobs=1)
    corpuskit.export(root, format="csv", jobs=1)
    corpuskit.backup(root, tmp_path / "usb")
    move(2, 0.4, 0.45)(root / "textgrids" / "first.TextGrid")
    with (root / "exports" / "csv" / "intervals.csv").open("a") as table:
        table.write("my own note")
    (root / "notes.txt").write_text("Speaker-First was tired", "utf-16")
    (root / "backups").mkdir()
    shutil.copy(root / "corpus.db", root / "backups" / "corpus-format-0003.db")
    with Corpus(root) as store:
        info = {"speakers": ["speaker-first"]}
        save_model(store, lambda path: path.write_bytes(b"\0"), kind="new kind", name="my model", info=info)

    report = corpuskit.remove(root, speaker="speaker-first", confirm=True)
    printed = " ".join(f"{one.name} {one.command}" for one in report.kept)
    for name in ("first.TextGrid", "intervals.csv", "notes.txt", "format-0003.db", "my model", "usb", "away"):
        assert name in printed
    assert (root / "textgrids" / "first.TextGrid").exists()
    assert (tmp_path / "source" / "first.wav").exists()
    for one in report.kept:
        if one.command.startswith("corpuskit"):
            assert cli(*shlex.split(one.command)[1:], "--yes").code == 0
        else:
            subprocess.run(one.command, shell=True, check=True)
    assert holding(tmp_path, forms("speaker-first") | forms("first.wav")) == {"source/transcripts.tsv"}
    assert [one.command for one in report.kept if one.name.endswith("transcripts.tsv")] == [""]
    assert not list((root / "models").iterdir())
    assert (tmp_path / "it's away" / "wav" / "other.wav").exists()


def listed(report):
    return " ".join(f"{one.name} {one.command}" for one in report.kept)


def test_her_source_files_are_listed_from_any_folder_and_no_others(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(("r/1", "r/1.2", "r/3", "s/wav/long-story", "t/4", "packed/5")):
        write_noise(Path(f"{name}.wav"), seed)
    Path("s/texts").mkdir()
    Path("far/away").mkdir(parents=True)
    with zipfile.ZipFile("s/texts/long-story.docx", "w") as document:
        runs = "<w:r><w:t>Si</w:t></w:r><w:r><w:t>ta Devi: घर</w:t></w:r>"
        document.writestr("word/document.xml", f"<w:p><w:r><w:t>Title</w:t></w:r></w:p><w:p>{runs}</w:p>")
    texts = {"r/1.txt": "घर", "r/1.2.txt": "पानी", "r/3.txt": "भात", "r/budget.csv": "a,b"}
    for name, text in (texts | {"far/away/list.tsv": f"file\tspeaker\ttext\n4.wav\t{HER}\tघर"}).items():
        Path(name).write_text(text, "utf-8")
    shutil.make_archive("sent", "zip", "packed")
    corpuskit.init("c", language="ne")
    corpuskit.add("c", "r/1.wav", "s/wav/long-story.wav", "sent.zip", speaker=HER, jobs=1)
    corpuskit.add("c", "t", transcripts="far/away/list.tsv", jobs=1)
    corpuskit.add("c", "r/1.2.wav", "r/3.wav", speaker="Ram", tiers={f"{HER}*": "keep"}, jobs=1)
    monkeypatch.chdir("far")
    report = corpuskit.remove(tmp_path / "c", speaker=HER, confirm=True)
    files = {Path(one.name).relative_to(tmp_path).as_posix(): bool(one.command) for one in report.kept}
    own = ("r/1.wav", "r/1.txt", "s/wav/long-story.wav", "s/texts/long-story.docx", "t/4.wav")
    assert files == dict.fromkeys(own, True) | {"far/away/list.tsv": False, "sent.zip": False}
    assert holding(tmp_path / "c", forms(HER)) == set()


def test_stray_copies_of_the_database_are_listed(root, tmp_path):
    shutil.copytree(root, tmp_path / "for Gita")
    shutil.make_archive(tmp_path / "corpus", "zip", root)
    shutil.copy(root / "corpus.db", root / "corpus (conflicted copy).db")
    (root / "textgrids" / "torn").write_bytes((root / "corpus.db").read_bytes()[:5000])
    corpuskit.init(tmp_path / "unrelated", language="ne")
    with closing(sqlite3.connect(root / "addresses.db")) as other:
        other.execute("CREATE TABLE people (name)")
    printed = listed(corpuskit.remove(root, "first", confirm=True))
    assert all(name in printed for name in ("Gita' remove first", "corpus.zip", "conflicted copy", "torn"))
    assert "unrelated" not in printed and "addresses" not in printed


def test_the_printed_command_builds_the_language_model_as_it_was(tmp_path, cli, monkeypatch):
    root = small_corpus(tmp_path, ("a", "b", "c"))
    monkeypatch.chdir(tmp_path)
    Path("my news.txt").write_text("नेपाल सुन्दर देश हो।\n" * 3, "utf-8")
    options = ("--text", "my news.txt", "--order", 4, "--min-counts", "1,2", "--set", "lexicon_words=yes")
    assert cli("-C", root, "lm", "build", "--name", "mine", *options).code == 0
    before = load_language_model(root, "mine")
    monkeypatch.chdir(root)
    [again] = corpuskit.remove(root, "a", confirm=True).deleted
    assert cli(*shlex.split(again.command)[1:]).code == 0
    after = load_language_model(root, "mine")
    assert (after.info["settings"], set(after.words)) == (before.info["settings"], set(before.words))


def test_sources_inside_the_corpus_folder_are_never_deleted(tmp_path):
    root = tmp_path / "corpus"
    corpuskit.init(root, language="ne")
    write_noise(root / "field" / "first.wav", 1)
    (root / "field" / "first.txt").write_text("घर छ", "utf-8")
    corpuskit.add(root, root / "field", speaker="sita", jobs=1)
    propose(root)
    assert corpuskit.export(root, root / "field", jobs=1).written == 1
    root = root.rename(tmp_path / "moved")
    report = corpuskit.remove(root, speaker="sita", confirm=True)
    assert sorted(path.suffix for path in (root / "field").iterdir()) == [".TextGrid", ".txt", ".wav"]
    assert "field" in report.kept[0].name


def test_language_models_that_never_counted_her_stay(root, tmp_path):
    (tmp_path / "news.txt").write_text("नेपाल सुन्दर देश हो।\n" * 3, "utf-8")
    corpuskit.build_language_model(
        root, name="news", text=[tmp_path / "news.txt"], settings={"transcripts": False}
    )
    corpuskit.build_language_model(root, name="speech")
    corpuskit.remove(root, "first", confirm=True)
    with Corpus(root) as store:
        assert [model.name for model in list_models(store)] == ["news"]


def test_a_deleted_model_s_tiers_are_still_not_scored_on_its_own_lessons(root):
    taught = recording(root, "first").id
    with Corpus(root) as store:
        model = save_model(store, Path.touch, kind="aligner", name="learned", learned_from=[taught])
        propose(root, "second", model=model)
        corpuskit.remove(store, models=["learned"], confirm=True)
        assert (list_models(store), model.path.exists()) == ([], False)
        assert learned_from(store, list_runs(store)[-1].model_id) == {taught}


def test_pronunciations_that_others_taught_too_stay(root):
    corpuskit.import_corrections(root, verified=True)
    with Corpus(root) as store:
        save_lexicon(store, {"घर": (Pronunciation.parse("ɡ a r"),)}, "learned")
        corpuskit.remove(store, "first", confirm=True)
        assert list(load_lexicon(store, "learned")) == ["घर"]
        corpuskit.remove(store, "other", confirm=True)
        assert load_lexicon(store, "learned") == {}


def test_her_other_audio_is_refused_by_her_former_name_too(root, tmp_path):
    corpuskit.rename_speaker(root, "speaker-first", "F01")
    corpuskit.remove(root, speaker="F01", confirm=True)
    new = write_noise(tmp_path / "new.wav", 7)
    assert corpuskit.add(root, new, speaker="Speaker-First", jobs=1).withdrawn == 1
    assert corpuskit.add(root, new, speaker="gita", jobs=1).added == 1


def test_it_is_decided_once_the_lock_is_held(root, monkeypatch):
    hold = Corpus.hold

    @contextmanager
    def after_waiting(store, activity, **area):
        update_recording(store, recording(root, "first").id, speaker="gita")
        set_utterances(store, recording(root, "first").id, [Utterance(0, 2, "घर", "gita")], "typed")
        update_recording(store, recording(root, "other").id, speaker="speaker-first")
        with hold(store, activity, **area):
            yield

    monkeypatch.setattr(Corpus, "hold", after_waiting)
    assert corpuskit.remove(root, speaker="speaker-first", confirm=True).recordings == ["other"]


def test_text_typed_while_the_question_waits_stops_it(root, cli, monkeypatch):
    class Slow(io.StringIO):
        def readline(self):
            with Corpus(root) as store:
                set_utterances(store, recording(root, "first").id, [Utterance(0, 2, "पानी")], "typed")
            return "yes\n"

    monkeypatch.setattr("sys.stdin", Slow())
    result = cli("-C", root, "remove", "first")
    assert (result.code, recording(root, "first").text) == (1, "पानी")
    assert "changed meanwhile" in result.err


def test_a_reader_that_holds_the_log_is_reported_and_a_second_run_finishes(root, monkeypatch):
    monkeypatch.setattr(upkeep, "_CHECKPOINT_WAIT_MS", 10)
    with closing(sqlite3.connect(root / "corpus.db", isolation_level=None)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM speakers").fetchall()
        [problem] = corpuskit.remove(root, speaker="speaker-first", confirm=True).problems
        assert "run this again" in problem.message
        reader.execute("COMMIT")
        assert corpuskit.remove(root, speaker="speaker-first", confirm=True).problems == []
        assert holding(root, forms("speaker-first")) == set()
    with pytest.raises(corpuskit.UsageError, match="no speaker"):
        corpuskit.remove(root, speaker="speaker-first", confirm=True)
