"""The workflows' messages as the page says them: with its own buttons in place of commands and options."""

import re
from typing import Any

from fastapi.responses import JSONResponse

_BUTTONS = {
    "add( FOLDER)?": "Choose files",
    "align": "Align",
    "bootstrap": "Align",
    "diarize": "Find speakers and lines",
    "export": "Export",
    "import": "Import",
    "landmarks": "Mark stops",
    "learn": "Learn",
    "remove": "Delete",
    "review": "Review",
    "run recognizer": "Train",
    "segment": "Segment",
    "speakers merge .*": "Merge",
    "speakers rename .*": "Rename",
    "status --recordings": "Corpus",
    "text add( FILE)?": "Add text",
    "transcribe": "Transcribe",
}
_OPTIONS = {
    r"--append\b": "“Keep these when adding more”",
    r"--withdrawn\b": "“Take in what was deleted”",
    r"with --preeti\b": "with “It is in the Preeti font” ticked",
    r"with --verified\b": "with “I also checked the tiers that I left unchanged” ticked",
    r" \(see --min-words and --max-words\)": "",
    r" without --count\b": "",
    r"with `corpuskit remove`": "or deleted",
}
_COMMAND = re.compile(r"(?P<verb>\b[Rr]un )?`corpuskit (?P<words>[^`]*)`")
_OTHER_OPTION = re.compile(r"(?<![\w-])--[a-z][a-z-]+")
_MESSAGES = ("error", "message", "summary")
_HOLDERS = ("outcome", "report", "problems", "warnings")


def in_page(message: str) -> str:
    """Reword a message for the page. What the page has no button for is said to need a terminal.

    >>> in_page("Run `corpuskit align`, or `corpuskit crawl SITE`.")
    'Press “Align”, or `corpuskit crawl SITE` in a terminal.'
    """
    for pattern, wording in _OPTIONS.items():
        message = re.sub(pattern, wording, message)
    if _OTHER_OPTION.search(_COMMAND.sub("", message)) and "`corpuskit " not in message:
        return f"{message} (That option belongs to the command, in a terminal.)"
    return _COMMAND.sub(_as_button, message)


def _as_button(match: re.Match[str]) -> str:
    button = next((name for words, name in _BUTTONS.items() if re.fullmatch(words, match["words"])), None)
    if button is None:
        return match[0] if match["words"] == "serve" else f"{match[0]} in a terminal"
    return {None: "", "run ": "press ", "Run ": "Press "}[match["verb"]] + f"“{button}”"


class Worded(JSONResponse):
    """An answer whose errors, notices and summary are worded for the page."""

    def render(self, content: Any) -> bytes:
        return super().render(_worded(content))


def _worded(content: Any) -> Any:
    if not isinstance(content, dict):
        return content
    changed: dict[str, Any] = {
        key: in_page(content[key]) for key in _MESSAGES if isinstance(content.get(key), str)
    }
    for key in filter(content.get, _HOLDERS):
        held = content[key]
        changed[key] = list(map(_worded, held)) if isinstance(held, list) else _worded(held)
    return content | changed
