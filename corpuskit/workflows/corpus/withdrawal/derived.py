"""Models and results that were made from the recordings."""

import json
import re
from dataclasses import asdict

from corpuskit.audio.decode import AUDIO_SUFFIXES
from corpuskit.files import PARTIAL_PREFIX, delete_command, safe_name
from corpuskit.jsonable import plain
from corpuskit.lm.model import KIND as LANGUAGE_MODEL
from corpuskit.store.corpus import DATABASE
from corpuskit.store.models import StoredModel, list_models
from corpuskit.store.recordings import Selection, select_recordings
from corpuskit.store.runs import list_runs
from corpuskit.store.upkeep import (
    exchanged_paths,
    facts_under,
    first_stored,
    learned_words,
)
from corpuskit.workflows.corpus.withdrawal.plan import Deleted, Kept, Plan, files_in, head_of
from corpuskit.workflows.corpus.withdrawal.traces import words_of
from corpuskit.workflows.recognition.hypotheses import ADDED, LABEL
from corpuskit.workflows.recognition.loading import AUTOMATIC_LM
from corpuskit.workflows.text.language_models.building import OPTIONS, LanguageModelSettings
from corpuskit.workflows.text.pronouncing import G2P_KIND

_RECIPE_FACTS = "recipe/"
_NOT_SEARCHED = {"audio", "backups", "cache", ".locks", DATABASE, f"{DATABASE}-wal", f"{DATABASE}-shm"}


def add_models(plan: Plan) -> None:
    """Settle the models that are newer than the recordings, and so may have been made from them.

    A language model holds their very words, and is quickly built again. Any other kind, also one that a later
    release brings, holds averages and may have taken hours, so it is left to the user.
    """
    added_at, typed_at = first_stored(plan.store, [one.id for one in plan.recordings])
    for model in list_models(plan.store):
        plan.kept_files.add(model.path)
        if model.kind == LANGUAGE_MODEL:
            counted = {source["name"] for source in model.info.get("sources", ())}
            if "transcripts" in counted and typed_at and model.created_at >= typed_at:
                plan.models.append(model)
                plan.deleted.append(_rebuilding(plan, model))
        elif model.kind != G2P_KIND and added_at and model.created_at >= added_at and model.path.exists():
            command = plan.command("remove", "--model", model.name)
            plan.kept.append(Kept(f"the model {model.name}", "may have learned from this speech", command))
    folder = plan.store.root / "models"
    plan.files.update(folder.glob(f"{PARTIAL_PREFIX}*"))
    plan.keep_files(set(folder.glob("*.npz")) - plan.files, "a model that the corpus does not list")


def _rebuilding(plan: Plan, model: StoredModel) -> Deleted:
    """Write the command that builds a language model as it was built, from the transcripts that are left."""
    name = f"the language model {model.name}"
    if re.fullmatch(rf"{AUTOMATIC_LM}(-\d+)?", model.name):
        return Deleted(f"{name}, which the next `transcribe` makes again", "")
    words, defaults = ["lm", "build", "--name", model.name], plain(asdict(LanguageModelSettings()))
    for key, value in model.info.get("settings", {}).items():
        if value != defaults.get(key, value):
            typed = ",".join(map(str, value)) if isinstance(value, list) else str(value).lower()
            words += ["--set", f"{key}={typed}"]
    if OPTIONS not in model.info:  # corpuskit 0.2.0 did not record them
        name += " (add any --text or --counts that it was built with)"
    return Deleted(name, plan.command(*words, *model.info.get(OPTIONS, ())))


def add_learned_words(plan: Plan) -> None:
    """Delete the pronunciations that no other corrected recording can have taught."""
    learned = learned_words(plan.store)
    gone = {one.id for one in plan.recordings}
    others = (one for one in select_recordings(plan.store, Selection(corrected=True)) if one.id not in gone)
    elsewhere = {word for one in others for word in words_of(one.text)} if learned else set()
    here = {word for text in plan.texts for word in words_of(text)} - elsewhere
    plan.learned_words = {word for word in learned if not here.isdisjoint(words_of(word))}


def add_results(plan: Plan) -> None:
    """Delete the reports that name or quote the people. A stage that loses its record runs again."""

    def is_telling(value: object) -> bool:
        return plan.any_traces.are_in(json.dumps(value, ensure_ascii=False).replace("\\n", " "))

    plan.runs = [run.id for run in list_runs(plan.store) if run.report and is_telling(run.report)]
    records = facts_under(plan.store, _RECIPE_FACTS)
    plan.facts |= {_RECIPE_FACTS + key for key, record in records.items() if is_telling(record)}
    for recipe in sorted({key.rpartition("/")[0] for key in records}):
        folder = plan.store.root / "recipes" / safe_name(recipe)
        files = set(files_in(folder))
        plan.keep_files((path for path in files if path.suffix == ".npz"), "a model that a recipe made")
        if telling := {path for path in files if plan.any_traces.are_in_file(path)}:
            plan.files |= telling
            plan.deleted.append(Deleted(f"the results in {folder}", plan.command("run", recipe)))


def add_draft_sources(plan: Plan) -> None:
    """Added drafts are named after their file or folder, which may be named after the speaker."""
    for run in list_runs(plan.store):
        if run.method == ADDED and plan.any_traces.are_in(run.settings[LABEL]):
            plan.changed_runs[run.id] = run.settings | {LABEL: f"added drafts {run.id}"}


def add_audio(plan: Plan) -> None:
    for one in plan.recordings:
        if not one.linked:
            plan.files.add(one.path)
            partial = one.path.parent.glob(f"{PARTIAL_PREFIX}*")  # of an `add` that was killed
            plan.files.update(path for path in partial if head_of(one.path).startswith(head_of(path) or b"?"))


def add_cache(plan: Plan) -> None:
    """Delete the whole cache, unless it is a link: that may lead to a folder that is not ours alone."""
    cache = plan.store.cache
    if not cache.is_symlink():
        plan.files.add(cache)
    elif cache.is_dir() and any(cache.iterdir()):
        command = delete_command(cache.resolve(), recursive=True)
        plan.kept.append(Kept(str(cache.resolve()), "the cache, outside the corpus", command))


def add_the_rest(plan: Plan) -> None:
    """Search whatever else lies in the corpus's folder. We cannot tell whose work it is, so it stays."""
    root, traces = plan.store.root, plan.telling_traces
    settled, telling = {*plan.files, *plan.kept_files, *plan.rewritten}, []
    others = {root / path for path in exchanged_paths(plan.store)}  # theirs are settled
    tops = [top for top in root.iterdir() if top.name not in _NOT_SEARCHED]
    for path in (path for top in tops for path in files_in(top) if path not in others):
        is_sound = path.suffix.lower() in AUDIO_SUFFIXES
        if (is_sound and not traces.are_in(path.name)) or not settled.isdisjoint([path, *path.parents]):
            continue
        if path.suffix.lower() in (".html", ".htm") and b"<title>Evaluation of " in head_of(path):
            plan.files.add(path)  # its pictures and examples may be anyone's
            plan.deleted.append(Deleted(str(path), plan.command("evaluate", "--html", path)))
        elif traces.are_in(str(path.relative_to(root))) or traces.are_in_file(path):
            telling.append(path)
        elif plan.models and {".arpa", ".npz"}.intersection(path.suffixes) and "language" not in path.parts:
            plan.keep_files([path], "may be a copy of a language model that was deleted")
    plan.keep_files(telling, "names or quotes what was removed")
