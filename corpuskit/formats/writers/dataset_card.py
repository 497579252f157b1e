"""The dataset card of a Hugging Face audio folder. It gives totals, and names no speaker."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from corpuskit.text.language import Language

NAME = "README.md"
_SIZES = ("n<1K", "1K<n<10K", "10K<n<100K", "100K<n<1M", "1M<n<10M")
_COLUMNS = {
    "audio": "The clip. `metadata.jsonl` names its file under `file_name`",
    "transcription": "The text as it was typed; empty if there is none",
    "speaker": "Empty if unknown",
    "split": "The split's name in the corpus; empty if it has none",
}


@dataclass
class SplitTotals:
    clips: int = 0
    transcribed: int = 0
    duration_s: float = 0.0
    speakers: set[str] = field(default_factory=set)


def dataset_card(language: Language, splits: Mapping[str, SplitTotals], fields: Iterable[str]) -> str:
    """Write the card. The licence and the credit are left for the corpus's owner to state."""
    clips = sum(totals.clips for totals in splits.values())
    is_known = re.fullmatch("[a-z]{2,3}", language.code) and language.code != "und"  # the Hub takes ISO 639
    title = f"{language.name} speech" if language.code != "und" else "Speech corpus"
    columns = _COLUMNS | dict.fromkeys(fields, "A field of the speaker")
    lines = [
        "---",
        *([f'language: ["{language.code}"]'] if is_known else []),
        "license: unknown",
        "task_categories: [automatic-speech-recognition]",
        f'size_categories: ["{_SIZES[min(max(len(str(clips)) - 3, 0), len(_SIZES) - 1)]}"]',
        "---",
        f"\n# {title}\n",
        "Recordings and their transcripts, exported from corpuskit. To load them:\n",
        '```python\nfrom datasets import load_dataset\n\nload_dataset("audiofolder", data_dir="FOLDER")\n```',
        "\n## Splits\n",
        "| Split | Clips | With a transcript | Minutes | Named speakers |",
        "|---|---:|---:|---:|---:|",
        *(
            f"| {name} | {one.clips:,} | {one.transcribed:,} | {one.duration_s / 60:,.1f} "
            f"| {len(one.speakers):,} |"
            for name, one in sorted(splits.items())
        ),
        "\n## Columns\n",
        "| Column | Content |",
        "|---|---|",
        *(f"| `{re.sub(r'[`|]', ' ', name)}` | {content} |" for name, content in columns.items()),
        "\n## Licence, consent and credit\n",
        "Not stated yet. Before sharing this folder, set `license` above, and say here what the speakers",
        "agreed to, and who recorded and transcribed them.",
    ]
    return "\n".join(lines) + "\n"
