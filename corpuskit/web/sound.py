"""The routes that show and play a recording's sound."""

import base64
from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import Response

from corpuskit.jsonable import plain
from corpuskit.web.inputs import Served
from corpuskit.web.wording import Worded
from corpuskit.workflows.browsing import sound

router = APIRouter(prefix="/api/recordings/{name}")
_Hertz = Annotated[float | None, Query(ge=1000, le=24_000)]


@router.get("/picture")
def picture(
    session: Served,
    name: str,
    start: float = 0.0,
    end: float = sound.MAX_VIEW_S,
    top: _Hertz = None,
    pitch: bool = False,
    formants: _Hertz = None,
) -> Response:
    seen = sound.view_sound(session.corpus, name, start, end, sound.Analyses(top or 0, pitch, formants or 0))
    rows, columns = seen.spectrogram.shape
    levels = base64.b64encode(seen.spectrogram.tobytes()).decode()
    return Worded(
        {
            "start_s": seen.start_s,
            "end_s": seen.end_s,
            "problems": plain(seen.problems),
            "warnings": plain(seen.warnings),
            "waveform": seen.waveform.astype(float).round(5).tolist(),
            "spectrogram": {"rows": rows, "columns": columns, "levels": levels, "range_db": sound.RANGE_DB},
            "top_hz": top,
            "pitch": seen.pitch.round(4).tolist(),
            "pitch_range_hz": sound.PITCH_RANGE_HZ,
            "formants": seen.formants.round(4).tolist(),
        }
    )


@router.get("/overview")
def overview(session: Served, name: str) -> Response:
    return Worded({"levels": sound.overview(session.corpus, name).round(5).tolist()})


@router.get("/sound")
def excerpt(session: Served, name: str, start: float, end: float) -> Response:
    return Response(sound.excerpt(session.corpus, name, start, end), media_type="audio/wav")
