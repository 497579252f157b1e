"""A recording's lines as the page shows them."""

from dataclasses import dataclass
from typing import Any

from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording
from corpuskit.store.transcripts import Turn, Utterance
from corpuskit.store.working import Working
from corpuskit.workflows.browsing.viewing import named_recording
from corpuskit.workflows.corrections.conflicts import ListedConflict, listed

DOUBTFUL = 0.7  # a drafted word's confidence

ShownLine = dict[str, Any]


@dataclass(frozen=True)
class OpenLines:
    version: list[str]
    lines: list[ShownLine]
    conflicts: list[ListedConflict]


def open_lines(store: Corpus, name: str) -> OpenLines:
    with store.reading():
        recording = named_recording(store, name)
        working = Working(store, recording.id)
        conflicts = [listed(recording.name, one) for one in working.conflicts()]
        return OpenLines(list(working.log.version), lines_for_page(working, recording), conflicts)


def lines_for_page(working: Working, recording: Recording) -> list[ShownLine]:
    """List the lines as JSON. Each of a draft's `words` is (start, end, label, is doubtful)."""
    return [
        {
            "id": line.id,
            "start_s": line.start_s,
            "end_s": line.end_s,
            "speaker": line.speaker,
            "text": line.text,
            "turns": line.turns,
            "draft": line.draft,
            "words": [
                (start, end, label, confidence is not None and confidence < DOUBTFUL)
                for start, end, label, confidence in (
                    working.proposed_lines[line.id].draft if line.draft else ()
                )
            ],
        }
        for line in recording.utterances
    ]


def line_from_page(line: ShownLine) -> Utterance:
    """Read a line that comes back, without its `words`."""
    fields: ShownLine = line | {"turns": tuple(map(Turn._make, line["turns"]))}
    return Utterance(**fields)
