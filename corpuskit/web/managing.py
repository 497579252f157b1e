"""The routes that describe, rename, merge and withdraw speakers, and delete recordings."""

from typing import Annotated

from fastapi import APIRouter, Body

from corpuskit.web.inputs import Flag, Served, Text
from corpuskit.workflows.browsing.deleting import Deletion, delete
from corpuskit.workflows.collecting.speakers import name_speaker, note_consent
from corpuskit.workflows.corpus.speakers import (
    SpeakersReport,
    merge_speakers,
    rename_speaker,
    set_speaker_fields,
)

router = APIRouter(prefix="/api")


@router.post("/speakers")
def add_speaker(
    session: Served, name: Text = "", consent: Text = "", replace: Flag = False, withdrawn: Flag = False
) -> dict[str, str]:
    return {"name": note_consent(session.corpus, name, consent, replace=replace, withdrawn=withdrawn)}


@router.post("/speakers/fields")
def describe_speaker(
    session: Served, name: Annotated[str, Body()], fields: Annotated[dict[str, str], Body()]
) -> SpeakersReport:
    return set_speaker_fields(session.corpus, name, fields)


@router.post("/speakers/rename")
def rename(session: Served, name: Text, to: Text = "") -> SpeakersReport:
    return rename_speaker(session.corpus, name, to)


@router.post("/speakers/merge")
def merge(session: Served, name: Text, into: Text) -> SpeakersReport:
    return merge_speakers(session.corpus, name, into=into)


@router.post("/speakers/name")
def name_voice(session: Served, name: Text, to: Text) -> dict[str, str]:
    return {"name": name_speaker(session.corpus, name, to)}


@router.post("/deletions")
def delete_for_good(session: Served, recording: Text = "", speaker: Text = "", token: Text = "") -> Deletion:
    if token:
        session.redrafting.jobs.close()  # or it would store a model that has heard what is deleted
    deletion = delete(session.corpus, recording=recording, speaker=speaker, token=token)
    if deletion.report.removed:
        session.forget()
    return deletion
