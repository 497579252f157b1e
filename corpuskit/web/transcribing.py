"""The routes behind the lines of a transcript, in the transcription view and under the editor."""

from typing import Annotated, Any

from fastapi import APIRouter, Query
from fastapi.responses import JSONResponse, Response
from pydantic import BaseModel, Field, FiniteFloat

from corpuskit.jsonable import plain
from corpuskit.web.correcting import EditRequest, edit_response
from corpuskit.web.inputs import Served
from corpuskit.workflows.browsing.correcting import store_lines
from corpuskit.workflows.browsing.lines import line_from_page, open_lines

router = APIRouter(prefix="/api")


class _Line(BaseModel):
    """A line without an `id` is new."""

    id: str = ""
    start_s: FiniteFloat
    end_s: FiniteFloat
    speaker: Annotated[str, Field(max_length=200)] | None = None
    text: str = ""
    draft: str = ""
    turns: list[tuple[str | None, str]] = []


class _Lines(EditRequest):
    before: list[_Line]
    after: list[_Line]
    learn: bool = False

    @property
    def checked_s(self) -> float:
        """The length of the lines that this gives their first text."""
        had_text = any(line.text for line in self.before)
        return sum(line.end_s - line.start_s for line in self.after if line.text and not had_text)


@router.get("/recordings/{name}/lines")
def lines(session: Served, name: str) -> Response:
    found = open_lines(session.corpus, name)
    others = {"conflicts": plain(found.conflicts), "learning": plain(session.redrafting.jobs.latest)}
    return JSONResponse(vars(found) | others)


@router.post("/recordings/{name}/lines")
def save_lines(session: Served, name: str, edit: _Lines) -> Response:
    before, after = ([line_from_page(vars(line)) for line in side] for side in (edit.before, edit.after))
    report = store_lines(
        session.refitting,
        name,
        before,
        after,
        version=edit.version,
        sitting=edit.sitting,
        with_tiers=edit.with_tiers,
    )
    checked_s = edit.checked_s if edit.learn and report.edit and not edit.with_tiers else 0.0
    reached_s = max((line.start_s for line in after), default=0.0)
    return edit_response(report, learning=plain(session.redrafting.note_checked(name, reached_s, checked_s)))


@router.get("/learning")
def learning(session: Served) -> Any:
    return plain(session.redrafting.jobs.latest)


@router.get("/words")
def complete(
    session: Served, prefix: Annotated[str, Query(min_length=1, max_length=200)]
) -> dict[str, list[str]]:
    return {"words": session.completions.of(prefix)}
