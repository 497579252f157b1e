"""The pages."""

from typing import Annotated

from fastapi import APIRouter, Query, Request
from fastapi.responses import HTMLResponse

from corpuskit.jsonable import plain
from corpuskit.web.inputs import Served
from corpuskit.web.rendering import render
from corpuskit.workflows.aligning.review import review
from corpuskit.workflows.browsing.deleting import has_deletions
from corpuskit.workflows.browsing.queue import Flow, neighbour
from corpuskit.workflows.browsing.recognizers import recognizer_menu
from corpuskit.workflows.browsing.search import PAGE_SIZE, State, phone_inventory, search
from corpuskit.workflows.browsing.sound import MAX_VIEW_S
from corpuskit.workflows.browsing.steps import EXPORT_FORMATS, advise
from corpuskit.workflows.browsing.viewing import named_recording
from corpuskit.workflows.collecting.prompts import DEFAULT_COUNT, stored_prompts
from corpuskit.workflows.collecting.speakers import is_listed_take, reading_list, speaker_names
from corpuskit.workflows.corpus.speakers import list_speakers
from corpuskit.workflows.corpus.status import status
from corpuskit.workflows.corrections.conflicts import conflicts

router = APIRouter(default_response_class=HTMLResponse)
PROMPTS_SHOWN, PLACES_SHOWN = 200, 3
# The report brings its own styles, pictures and font, and may run nothing.
_REPORT_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:; frame-ancestors 'self'"
)


@router.get("/")
def corpus_page(
    request: Request,
    session: Served,
    q: Annotated[str, Query(max_length=200)] = "",
    state: State = "",
    after: str | None = None,
    finished: Flow | None = None,
) -> HTMLResponse:
    """List the recordings. Totals stand only above the first, unfiltered page."""
    q, store = q.strip(), session.corpus
    totals = None if q or state or after else status(store)
    can_transcribe = totals is not None and session.dictation.why_unavailable() is None
    return render(
        request,
        "corpus.html",
        totals=totals,
        advice=totals and advise(store, totals, can_transcribe=can_transcribe),
        can_transcribe=can_transcribe,
        formats=EXPORT_FORMATS,
        recognizers=recognizer_menu(store) if totals and not session.model else None,
        speakers=speaker_names(store) if totals else [],
        has_deletions=totals is not None and has_deletions(store),
        finished=finished,
        found=search(session.corpus, q, state=state, after=after),
        q=q,
        state=state,
        after=after,
    )


@router.get("/recordings/{name}")
def recording_page(request: Request, session: Served, name: str) -> HTMLResponse:
    return render(
        request,
        "recording.html",
        recording=named_recording(session.corpus, name),
        is_take=is_listed_take(session.corpus, name),
        max_view_s=MAX_VIEW_S,
        phones=phone_inventory(session.corpus),
    )


@router.get("/recordings/{name}/lines")
def lines_page(request: Request, session: Served, name: str) -> HTMLResponse:
    return render(
        request,
        "lines.html",
        recording=named_recording(session.corpus, name),
        speakers=speaker_names(session.corpus),
        can_transcribe=session.dictation.why_unavailable() is None,
    )


@router.get("/review")
def review_page(
    request: Request, session: Served, skip: Annotated[int, Query(ge=0, le=10**9)] = 0
) -> HTMLResponse:
    queue = review(session.corpus, limit=PAGE_SIZE, offset=skip, places=PLACES_SHOWN)
    return render(
        request,
        "review.html",
        queue=queue,
        skip=skip,
        page_size=PAGE_SIZE,
        conflicts=conflicts(session.corpus).conflicts,
        has_drafts=neighbour(session.corpus, "drafts") is not None,
    )


@router.get("/evaluation")
def evaluation_page(request: Request, session: Served) -> HTMLResponse:
    return render(request, "evaluation.html", has_corrections=session.has_corrections())


@router.get("/evaluation/report")
def evaluation_report(session: Served) -> HTMLResponse:
    return HTMLResponse(session.evaluation_html(), headers={"Content-Security-Policy": _REPORT_POLICY})


@router.get("/record")
def record_page(
    request: Request, session: Served, speaker: str | None = None, free: bool = False
) -> HTMLResponse:
    reading = reading_list(session.corpus, speaker)
    if reading.speaker is None:
        return render(request, "who.html", reading=reading, asked=speaker)
    return render(request, "record.html", reading=reading, free=free, prompts=plain(reading.prompts))


@router.get("/speakers")
def speakers_page(request: Request, session: Served, name: str | None = None) -> HTMLResponse:
    listed = list_speakers(session.corpus)
    chosen = next((one for one in listed.speakers if one.name == name), None)
    fields = list(dict.fromkeys(key for one in listed.speakers for key in one.fields))
    return render(request, "speakers.html", listed=listed, chosen=chosen, columns=fields)


@router.get("/prompts")
def prompts_page(
    request: Request, session: Served, skip: Annotated[int, Query(ge=0, le=10**9)] = 0
) -> HTMLResponse:
    return render(
        request,
        "prompts.html",
        prompts=stored_prompts(session.corpus),
        documents=reading_list(session.corpus).documents,
        skip=skip,
        shown=PROMPTS_SHOWN,
        default_count=DEFAULT_COUNT,
    )


@router.get("/dictate")
def dictate_page(request: Request, session: Served) -> HTMLResponse:
    missing = session.dictation.why_unavailable()
    return render(request, "dictate.html", missing=missing, speakers=speaker_names(session.corpus))
