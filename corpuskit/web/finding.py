"""The Find page, and the pictures and files of its results."""

from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Request
from fastapi.responses import HTMLResponse, Response

from corpuskit.errors import UsageError
from corpuskit.phonetics.features import FEATURES
from corpuskit.web.inputs import Served
from corpuskit.web.rendering import render
from corpuskit.workflows.study import page
from corpuskit.workflows.study.find import Search

router = APIRouter()
PictureKind = Literal["vowels", "vowels-normalised", "durations", "vot"]
Short = Annotated[str, Query(max_length=300)]
LINES_COUNTED = 200


def _search(
    q: Short = "",
    tier: Short = "",
    speaker: Short = "",
    where: Short = "",
    checked: bool = False,
    drafts: bool = False,
) -> Search:
    """The search that a request asks for. `where` has its conditions with semicolons between."""
    conditions = [condition for condition in map(str.strip, where.split(";")) if condition]
    return Search(q.strip(), tier or None, speaker or None, conditions, checked, drafts)


Asked = Annotated[Search, Depends(_search)]


@router.get("/find")
def find_page(
    request: Request,
    session: Served,
    search: Asked,
    where: Short = "",
    view: Literal["", "frequencies"] | PictureKind = "",
    skip: Annotated[int, Query(ge=0, le=10**9)] = 0,
) -> HTMLResponse:
    found, mistake = None, ""
    try:
        found = page.screen(session.corpus, search, skip) if search.query else None
    except UsageError as error:  # shown under the query, which stays to be mended
        mistake = str(error)
    asked = {"q": search.query, "tier": search.tier, "speaker": search.speaker, "where": where}
    return render(
        request,
        "find.html",
        status=400 if mistake else 200,
        asked=asked | {"checked": search.checked or None, "drafts": search.drafts or None},
        choices=page.choices(session.corpus),
        classes=FEATURES,
        found=found,
        mistake=mistake,
        view=view,
        skip=skip,
        page_size=page.PAGE_SIZE,
        counted_lines=LINES_COUNTED,
    )


@router.get("/api/find/pictures/{kind}")
def picture(session: Served, search: Asked, kind: PictureKind) -> Response:
    return Response(page.picture(session.corpus, search, kind), media_type="image/png")


@router.get("/api/find/table")
def table(session: Served, search: Asked) -> Response:
    return Response(page.table(session.corpus, search), media_type="text/csv; charset=utf-8")


@router.get("/api/find/clips")
def clips(session: Served, search: Asked) -> Response:
    return Response(page.clips(session.corpus, search), media_type="application/zip")
