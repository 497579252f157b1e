"""The routes behind the editor and its queue."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

from fastapi import APIRouter, Form
from fastapi.responses import JSONResponse, RedirectResponse, Response
from pydantic import BaseModel, Field, FiniteFloat

from corpuskit.edits.units import Unit
from corpuskit.jsonable import plain
from corpuskit.web.inputs import Served
from corpuskit.web.rendering import link, recording_link
from corpuskit.web.wording import Worded
from corpuskit.workflows.browsing.correcting import (
    Shown,
    StoredEdit,
    open_tiers,
    settle_conflict,
    store_edit,
    undo_edit,
)
from corpuskit.workflows.browsing.queue import Flow, neighbour
from corpuskit.workflows.report import Report

router = APIRouter()
_RECORDING = "/api/recordings/{name}"
_Label = Annotated[str, Field(max_length=10_000)]
_State = Annotated[int, Field(ge=0, le=3)]


class _Shown(BaseModel):
    start: FiniteFloat
    end: FiniteFloat
    label: _Label
    id: str | None = None


class _Unit(_Shown):
    """A unit that comes back as it was given."""

    tier: str
    speaker: str | None
    start_state: _State
    end_state: _State
    label_state: _State
    token: str
    word: str
    base: str
    position: FiniteFloat
    line: str
    context: str
    ways: int
    is_stale: bool


class _Confirmed(BaseModel):
    tiers: list[str]
    start: FiniteFloat
    end: FiniteFloat


class _Boundary(BaseModel):
    tier: str
    time: FiniteFloat


class EditRequest(BaseModel):
    """What every edit says. One from the transcription view needs no tiers back, and so realigns nothing."""

    version: list[str] = []
    sitting: Annotated[str, Field(max_length=64)] | None = None
    with_tiers: bool = True
    refit: tuple[FiniteFloat, FiniteFloat] | None = None


class _Edit(EditRequest):
    before: dict[str, list[_Unit]]
    after: dict[str, list[_Shown]] = {}
    confirmed: list[_Confirmed] = []
    pinned: list[_Boundary] = []
    released: list[_Boundary] = []


class _Undo(EditRequest):
    edit: str


class _Settle(EditRequest):
    conflict: str
    option: int


def _units(units: Sequence[Unit]) -> list[dict[str, Any]]:
    return [unit._asdict() | {"id": unit.id} for unit in units]


def edit_response(report: StoredEdit, **others: Any) -> Response:
    tiers = {name: _units(units) for name, units in report.tiers.items()}
    return Worded(
        plain(replace(report, tiers={}, lines=[])) | {"tiers": tiers, "lines": report.lines} | others
    )


@router.get(f"{_RECORDING}/tiers")
def tiers(session: Served, name: str) -> Response:
    found = open_tiers(session.corpus, name)
    own = [vars(tier) | {"units": _units(tier.units)} for tier in found.tiers]
    return JSONResponse(plain(replace(found, tiers=[], lines=[])) | {"tiers": own, "lines": found.lines})


@router.post(f"{_RECORDING}/prepare")
def prepare(session: Served, name: str, at: Annotated[FiniteFloat, Form()] = 0.0) -> Report:
    return session.refitting.prepare(name, at)


@router.post(f"{_RECORDING}/edits")
def save(session: Served, name: str, edit: _Edit) -> Response:
    before = {
        tier: [Unit(**one.model_dump(exclude={"id"})) for one in own] for tier, own in edit.before.items()
    }
    after = {tier: [Shown(**one.model_dump()) for one in own] for tier, own in edit.after.items()}
    confirmed = {
        tier: [(one.start, one.end) for one in edit.confirmed if tier in one.tiers] for tier in before
    }
    pinned, released = ([(one.tier, one.time) for one in own] for own in (edit.pinned, edit.released))
    options = edit.model_dump(include={"version", "refit", "sitting"})
    return edit_response(
        store_edit(
            session.refitting,
            name,
            before,
            after,
            confirmed=confirmed,
            pinned=pinned,
            released=released,
            **options,
        )
    )


@router.post(f"{_RECORDING}/undo")
def undo(session: Served, name: str, asked: _Undo) -> Response:
    options = asked.model_dump(include={"version", "refit", "with_tiers"})
    return edit_response(undo_edit(session.refitting, name, asked.edit, **options))


@router.post(f"{_RECORDING}/settle")
def settle(session: Served, name: str, asked: _Settle) -> Response:
    options = asked.model_dump(include={"version", "with_tiers"})
    return edit_response(settle_conflict(session.refitting, name, asked.conflict, asked.option, **options))


@router.get(f"{_RECORDING}/neighbour")
def beside(session: Served, name: str, flow: Flow = "places", back: bool = False) -> dict[str, str | None]:
    return {"name": neighbour(session.corpus, flow, name, back=back)}


@router.get("/queue")
def enter_queue(session: Served, flow: Flow = "places") -> Response:
    name = neighbour(session.corpus, flow)
    address = name and link(recording_link(name) + "/lines" * (flow == "drafts"), flow=flow)
    return RedirectResponse(address or link("/", finished=flow), 303)
