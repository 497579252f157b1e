"""The list of commands in `--help`, in the order in which a user meets them."""

from typing import Any

from typer.core import TyperGroup

SECTIONS = {
    "Start": "demo bootstrap init add status speakers",
    "Propose, correct, learn": "align segment split diarize export import review learn evaluate",
    "Study": "find landmarks",
    "Recognise and record": "run transcribe model serve prompts",
    "Text": "crawl text lm normalize g2p lexicon",
    "Sound": "denoise endpoint",
    "Keep safe, work together": "check backup history merge conflicts remove",
}


class Overview(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for title, names in SECTIONS.items():
            with formatter.section(title):
                summaries = {
                    name: (self.commands[name].help or "").split("\n\n")[0] for name in names.split()
                }
                formatter.write_dl([(f"{name:10}", summary) for name, summary in summaries.items()])
