"""The routes behind one recording's page. A recording is named; no request ever names a path."""

import base64
from dataclasses import asdict
from typing import Annotated, Literal

from fastapi import APIRouter, Form, UploadFile
from fastapi.responses import FileResponse, JSONResponse, Response

from corpuskit.web.inputs import Served, on_disk
from corpuskit.workflows.browsing.editing import (
    EditReport,
    UploadReport,
    edit_transcript,
    export_for_praat,
    exported_file,
    take_correction,
)
from corpuskit.workflows.browsing.viewing import MAX_VIEW_S, view_recording

router = APIRouter(prefix="/api/recordings/{name}")


@router.get("/view")
def view(session: Served, name: str, start: float = 0.0, end: float = MAX_VIEW_S) -> Response:
    seen = view_recording(session.corpus, name, start, end)
    rows, columns = seen.spectrogram.shape
    levels = base64.b64encode(seen.spectrogram.tobytes()).decode()
    return JSONResponse(
        {
            "start_s": seen.start_s,
            "end_s": seen.end_s,
            "problems": list(map(asdict, seen.problems)),
            "warnings": list(map(asdict, seen.warnings)),
            "tiers": list(map(vars, seen.tiers)),
            "utterances": list(map(vars, seen.utterances)),
            "waveform": seen.waveform.astype(float).round(5).tolist(),
            "spectrogram": {"rows": rows, "columns": columns, "levels": levels},
        }
    )


@router.post("/transcript")
def change_transcript(
    session: Served,
    name: str,
    index: Annotated[int, Form()],
    text: Annotated[str, Form()] = "",
    was: Annotated[str, Form()] = "",
) -> EditReport:
    return edit_transcript(session.corpus, name, text, index=index, was=was)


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
