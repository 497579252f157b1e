"""The names of Hugging Face repositories."""

import re

_REPOSITORY = re.compile(
    r"(?:https?://(?:huggingface\.co|hf\.co)/)?(\w[\w.-]*/\w[\w.-]*)(?:/|/tree/main)?", re.ASCII
)


def repository_of(name: str) -> str | None:
    """Read OWNER/MODEL from that, or from the address of the model's page.

    >>> repository_of("openai/whisper-tiny/"), repository_of("./whisper-tiny")
    ('openai/whisper-tiny', None)
    """
    return match[1] if (match := _REPOSITORY.fullmatch(name)) else None
