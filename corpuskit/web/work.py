"""The routes that take files in, run the long steps, and hand exports out."""

import tempfile
from collections.abc import Iterator
from typing import Annotated, Any

from fastapi import APIRouter, Form, UploadFile
from fastapi.responses import StreamingResponse

from corpuskit.jsonable import plain
from corpuskit.web.inputs import Flag, Served, Text
from corpuskit.workflows.browsing.drops import discard_drop, keep_dropped
from corpuskit.workflows.browsing.steps import TEXTGRID, Choices, pack_export, prepared

router = APIRouter(prefix="/api")
_BLOCK_BYTES = 2**20


@router.post("/drops/{drop}")
def drop_file(
    session: Served, drop: str, file: UploadFile, name: Text = "", step: Text = "add"
) -> dict[str, str]:
    keep_dropped(session.corpus, drop, name or file.filename or "", file.file, is_text=step == "text")
    return {}


@router.post("/drops/{drop}/discard")
def give_up_drop(session: Served, drop: str) -> dict[str, str]:
    discard_drop(session.corpus, drop)
    return {}


@router.get("/job")
def latest_job(session: Served) -> Any:
    return plain(session.jobs.latest)


@router.post("/job")
def start_job(
    session: Served,
    step: Text,
    drop: Text = "",
    speaker: Text = "",
    recording: Text = "",
    format: Annotated[str, Form()] = TEXTGRID,
    preeti: Flag = False,
    withdrawn: Flag = False,
    drafts: Flag = False,
    model: Text = "",
    voices: Annotated[int | None, Form()] = None,
) -> Any:
    choices = Choices(
        drop=drop,
        speaker=speaker.strip() or None,
        format=format,
        recording=recording or None,
        model=session.model,
        lm=session.lm,
        preeti=preeti,
        withdrawn=withdrawn,
        drafts=drafts,
        public_model=model.strip(),
        voices=voices,
    )
    return plain(session.jobs.start(*prepared(session.corpus, step, choices)))


@router.post("/job/cancel")
def cancel_job(session: Served) -> Any:
    return plain(session.jobs.cancel())


@router.get("/exports/{format}")
def download_export(session: Served, format: str) -> StreamingResponse:
    file = tempfile.TemporaryFile()  # noqa: SIM115 (closed when it has been sent)
    try:
        pack_export(session.corpus, format, file)
    except BaseException:
        file.close()
        raise

    def blocks() -> Iterator[bytes]:
        with file:
            file.seek(0)
            while block := file.read(_BLOCK_BYTES):
                yield block

    headers = {
        "Content-Disposition": f'attachment; filename="{format}.zip"',
        "Content-Length": f"{file.tell()}",
    }
    return StreamingResponse(blocks(), media_type="application/zip", headers=headers)
