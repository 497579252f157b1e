from contextlib import closing
from itertools import count
from typing import NamedTuple

import numpy as np
import pytest
import soundfile

from corpuskit.errors import InputError
from corpuskit.formats.layouts import read_sources
from corpuskit.formats.source import Decision, Reading, Remark, SourceRecording


@pytest.fixture
def make(tmp_path):
    """Write files: make({"a.wav": 0.5, "a.txt": "text"}). A number is seconds of a new tone."""
    pitches = count(120, 7)

    def write(files, name="source"):
        for relative, content in files.items():
            path = tmp_path / name / relative
            path.parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, float):
                tone = 0.3 * np.sin(2 * np.pi * next(pitches) * np.arange(round(8000 * content)) / 8000)
                soundfile.write(path, tone, 8000, format="FLAC" if path.suffix == ".flac" else "WAV")
            else:
                path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


class Read(NamedTuple):
    recordings: list
    errors: list
    remarks: list
    decisions: list

    @property
    def facts(self):
        """Name, speaker, split and text of each recording."""
        return [
            (r.name, r.speaker, r.split, " | ".join(u.text for u in r.utterances)) for r in self.recordings
        ]


@pytest.fixture
def read():
    def run(*paths, transcripts=None, tiers=None, **options):
        options["tiers"] = lambda file: tiers or {}
        with closing(read_sources(paths, transcripts=transcripts, reading=Reading(**options))) as source:
            items = list(source)
            recordings = [item for item in items if isinstance(item, SourceRecording)]
            assert all(recording.audio.is_file() for recording in recordings)
        errors = [str(item) for item in items if isinstance(item, InputError)]
        remarks = [": ".join(item) for item in items if isinstance(item, Remark)]
        return Read(recordings, errors, remarks, [i.message for i in items if isinstance(i, Decision)])

    return run
