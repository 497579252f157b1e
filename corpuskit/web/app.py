"""The application: its routes, its files, and errors in words."""

import mimetypes
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, Response
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from corpuskit.errors import CorpusKitError, InputError, UsageError
from corpuskit.pictures.figure import DEVANAGARI_FONT, TIRHUTA_FONT
from corpuskit.web import (
    collecting,
    correcting,
    finding,
    managing,
    pages,
    recordings,
    sound,
    transcribing,
    work,
)
from corpuskit.web.guard import Guard
from corpuskit.web.rendering import render
from corpuskit.web.wording import Worded
from corpuskit.workflows.browsing.session import Session
from corpuskit.workflows.browsing.viewing import UnknownRecording
from corpuskit.workflows.collecting.speakers import WithdrawnSpeaker

# The page tries again after a 503, and asks the user after the others.
_STATUSES = (
    (UnknownRecording, 404),
    (WithdrawnSpeaker, 410),
    (UsageError, 400),
    (InputError, 422),
    (CorpusKitError, 503),
)


def create_app(session: Session, *, max_upload_mb: int) -> FastAPI:
    # Windows may have other types in its registry, and browsers would then refuse the files.
    for kind, suffix in (("text/javascript", ".js"), ("text/css", ".css"), ("image/svg+xml", ".svg")):
        mimetypes.add_type(kind, suffix)
    # FastAPI's pages of documentation would load scripts from the network.
    app = FastAPI(openapi_url=None, default_response_class=Worded)
    app.state.session, app.state.max_upload_mb = session, max_upload_mb
    app.add_middleware(Guard, identity=session.identity, max_upload_mb=max_upload_mb)
    for module in (pages, finding, collecting, managing, recordings, sound, correcting, transcribing, work):
        app.include_router(module.router)
    app.add_api_route("/static/devanagari.ttf", lambda: _font(DEVANAGARI_FONT))
    app.add_api_route("/static/tirhuta.ttf", lambda: _font(TIRHUTA_FONT))
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
    for failure in (CorpusKitError, OSError, HTTPException, RequestValidationError):
        app.add_exception_handler(failure, _failed)
    return app


def _font(font: Path) -> Response:
    return FileResponse(font, media_type="font/ttf", headers={"Cache-Control": "max-age=86400"})


def _failed(request: Request, error: Exception) -> Response:
    status, message = _explain(error)
    if request.url.path.startswith("/api/"):
        is_page = "x-corpus" in request.headers  # and not a user's program, which has no buttons
        return (Worded if is_page else JSONResponse)({"error": message}, status)
    return render(request, "error.html", status=status, message=message)


def _explain(error: Exception) -> tuple[int, str]:
    if isinstance(error, HTTPException):
        return error.status_code, "There is no such page." if error.status_code == 404 else error.detail
    if isinstance(error, RequestValidationError):
        return 400, " ".join(f"{fault['loc'][-1]}: {fault['msg']}." for fault in error.errors())
    if isinstance(error, OSError):
        return 503, f"{error.strerror or error}. Check that the disk has room and the corpus is writable."
    return next(status for kind, status in _STATUSES if isinstance(error, kind)), str(error)
