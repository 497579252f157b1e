"""Templates. Every value is escaped, and none is ever marked safe."""

from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import jinja2
from fastapi import Request
from fastapi.responses import HTMLResponse

from corpuskit.web.wording import in_page


def clock(seconds: float) -> str:
    """A place in a recording, such as 3.4 s or 1:02:03."""
    if seconds < 60:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"


def link(path: str, **query: object) -> str:
    given = {key: value for key, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given)}" if given else path


def recording_link(name: str, **query: object) -> str:
    return link(f"/recordings/{quote(name, safe='')}", **query)


_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates", encoding="utf-8"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(clock=clock, grouped="{:,}".format, in_page=in_page)
_TEMPLATES.globals.update(link=link, recording_link=recording_link)


def render(request: Request, template: str, *, status: int = 200, **values: Any) -> HTMLResponse:
    state = request.app.state
    common = {"session": state.session, "max_upload_mb": state.max_upload_mb, "path": request.url.path}
    return HTMLResponse(_TEMPLATES.get_template(template).render(common | values), status)
