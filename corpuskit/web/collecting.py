"""The routes behind Record, Prompts and Dictate."""

from typing import Annotated

from fastapi import APIRouter, Form, UploadFile
from pydantic import TypeAdapter, ValidationError

from corpuskit.errors import UsageError
from corpuskit.web.inputs import Flag, Served, Text, on_disk
from corpuskit.workflows.collecting.dictation import Hypothesis, LoadedModels
from corpuskit.workflows.collecting.prompt_edits import PromptEdit, edit_prompt, respell_takes
from corpuskit.workflows.collecting.prompts import PromptsReport, choose_prompts
from corpuskit.workflows.collecting.takes import (
    DiscardReport,
    Line,
    TakeReport,
    discard_take,
    keep_dictation,
    keep_talk,
    save_take,
)
from corpuskit.workflows.report import Notice

router = APIRouter(prefix="/api")
_LINES = TypeAdapter(list[Line])


@router.post("/talks")
def add_talk(session: Served, audio: UploadFile, speaker: Text, name: Text = "") -> TakeReport:
    with on_disk(audio) as path:
        return keep_talk(session.corpus, path, speaker=speaker, name=name.strip() or None)


@router.post("/prompts")
def set_prompts(
    session: Served,
    file: UploadFile | None = None,
    count: Annotated[int | None, Form()] = None,
    append: Flag = False,
) -> PromptsReport:
    if file is None:
        return choose_prompts(session.corpus, count=count, append=append)
    with on_disk(file) as path:
        report = choose_prompts(session.corpus, path, count=count, append=append)
    report.problems = [Notice(p.subject.replace(str(path), path.name), p.message) for p in report.problems]
    return report


@router.post("/prompts/edit")
def change_prompt(session: Served, index: Annotated[int, Form()], was: Text, text: Text = "") -> PromptEdit:
    return edit_prompt(session.corpus, index, text, was=was)


@router.post("/prompts/takes")
def change_takes(session: Served, was: Text, text: Text) -> PromptEdit:
    return respell_takes(session.corpus, text, was=was)


@router.post("/takes")
def add_take(
    session: Served, audio: UploadFile, speaker: Text, text: Text, replaces: Text = ""
) -> TakeReport:
    with on_disk(audio) as path:
        return save_take(session.corpus, path, speaker=speaker, text=text, replaces=replaces or None)


@router.post("/takes/discard")
def drop_take(session: Served, sha256: Text) -> DiscardReport:
    return discard_take(session.corpus, sha256)


@router.post("/recognizer")
def load_recognizer(session: Served, spelling: Flag = False) -> LoadedModels:
    return session.dictation.load(spelling=spelling)


@router.post("/recognize")
def recognize(
    session: Served, audio: UploadFile, denoise: Flag = False, spelling: Flag = False
) -> Hypothesis:
    with on_disk(audio) as path:
        return session.dictation.recognize(path, denoise=denoise, spelling=spelling)


@router.post("/dictations")
def add_dictation(
    session: Served, audio: UploadFile, lines: Text, speaker: Text = "", name: Text = ""
) -> TakeReport:
    try:
        said = _LINES.validate_json(lines)
    except ValidationError as error:
        raise UsageError("`lines` must be a JSON list of objects with start_s, end_s and text.") from error
    with on_disk(audio) as path:
        return keep_dictation(session.corpus, path, said, speaker=speaker or None, name=name or None)
