"""The routes behind one recording's page. A recording is named; no request ever names a path."""

from typing import Annotated, Literal

from fastapi import APIRouter, Form, UploadFile
from fastapi.responses import FileResponse, Response

from corpuskit.web.inputs import Served, on_disk
from corpuskit.workflows.browsing.editing import (
    UploadReport,
    export_for_praat,
    exported_file,
    take_correction,
)

router = APIRouter(prefix="/api/recordings/{name}")


@router.post("/export")
def export(session: Served, name: str) -> dict[str, str]:
    export_for_praat(session.corpus, name)
    return {}


@router.get("/export/{part}")
def download(session: Served, name: str, part: Literal["textgrid", "audio"]) -> Response:
    path = exported_file(session.corpus, name, audio=part == "audio")
    return FileResponse(path, filename=path.name, media_type="application/octet-stream")


@router.post("/correction")
def upload(
    session: Served, name: str, file: UploadFile, verified: Annotated[bool, Form()] = False
) -> UploadReport:
    with on_disk(file) as path:
        return take_correction(session.corpus, name, path, verified=verified)
