"""Records what a release promises: the part of its interface that its manual shows.

Run this in the repository when the release is made:

    python -m tests.support.promised docs > tests/product/released/interface-VERSION.txt
"""

import re
import sys
from pathlib import Path

import corpuskit
from tests.support.interface import PROTOCOLS, member_name, member_types, read_interface, to_text

GENERATED = ("commands.md", "python.md")
FOR_DEVELOPERS = ("architecture.md",)


def code_in(page):
    """The words between backticks and in code blocks. `a.b=1` gives `a.b`, `a` and `b`."""
    code = " ".join(re.findall(r"```.*?```|`[^`]*`|<code>.*?</code>", page, re.S))
    return {*re.findall(r"[\w.-]+", code), *re.findall(r"[\w-]+", code), *re.findall(r"\w+", code)}


class Manual:
    def __init__(self, folder):
        pages = {path: path.read_text("utf-8") for path in sorted(Path(folder).rglob("*.md"))}
        pages = {path: text for path, text in pages.items() if path.name not in FOR_DEVELOPERS}
        self.pages = [text for path, text in pages.items() if path.name not in GENERATED]
        self.code = code_in("\n".join(pages.values()))
        self.commands = next(text for path, text in pages.items() if path.name == "commands.md")
        found = re.findall(r"^from (corpuskit[\w.]*) import (.+)", "\n".join(self.pages), re.M)
        self.imported = {f"{module}.{name.strip()}" for module, names in found for name in names.split(",")}

    def beside(self, name):
        """The code on the pages that have this name in code."""
        return {word for code in map(code_in, self.pages) if name in code for word in code}

    def of_command(self, command):
        sections = re.split(r"^#+ ", self.commands, flags=re.M)
        return code_in(next((one for one in sections if one.startswith(f"{command or 'Commands'}\n")), ""))

    def of_route(self, route):
        return {word for page in self.pages if f"`{route}`" in page for word in code_in(page)}


def shown(places, manual):
    """The lines and members of `places` that `manual` shows."""
    public = [getattr(corpuskit, name) for name in corpuskit.__all__]
    public += [getattr(sys.modules[module], name) for module, _, name in _split(manual.imported)]
    classes = {place for place, members in places.items() if getattr(members, "kind", None) in public}
    kept = {}

    def keep(place, words=None):
        """The line, with the members among `words` or else all, and the types that these lead to."""
        members = kept[place] = []
        for member in places[place]:
            name = member_name(member)
            if words is not None and _word(name) not in words and not re.match(r"\*|.*ARGUMENT|return", name):
                continue
            types = [t for t in member_types(member) if f"type {t}" in classes or t.startswith("json.")]
            members.append(f"{member.partition(':')[0]}:{'|'.join(types)}".removesuffix(":"))
            if f"{place}.{name}" in places:
                keep(f"{place}.{name}")
            for kind in types:
                if f"type {kind}" not in kept:
                    fields = words if kind.startswith("json.") else manual.code | set(PROTOCOLS)
                    keep(f"type {kind}", None if _is_enum(places[f"type {kind}"]) else fields)

    for place in places:
        match place.split():
            case [name] if name.count(".") < 2 and name not in ("corpuskit.annotation", "corpuskit"):
                keep(place)
            case [name] if name.removesuffix("()") in manual.imported:
                keep(place)
            case ["$", "corpuskit", *command]:
                keep(place, manual.of_command(" ".join(command)))
            case ["GET" | "POST" | "PUT" | "DELETE", _] if words := manual.of_route(place):
                keep(place, words)
            case ["recipe", *names] | ["segmenter", *names] | ["stage", "kind", *names]:
                if all(map(manual.beside, names)):
                    keep(place, manual.beside(names[-1]) | {"enabled", "seed", "tier"})
    return kept


def _split(names):
    return [name.rpartition(".") for name in names]


def _word(member):
    """What the manual would print of it: `--jobs` for `--jobs<>`, `published` for `preset<published>`."""
    return re.sub(r"^preset<(.*)>$", r"\1", member).partition("<")[0].removesuffix("()")


def _is_enum(members):
    return any(member.startswith("<") for member in members)


if __name__ == "__main__":
    print(to_text(shown(read_interface(), Manual(sys.argv[1]))), end="")
