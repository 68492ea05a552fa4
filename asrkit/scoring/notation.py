"""What the files of references and hypotheses have in common: their lines, and NIST's notation for words."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from asrkit.errors import AsrkitError
from asrkit.files import read_lines
from asrkit.scoring.alignment import Choice, Item, Optional

MAX_NESTING = 20


@dataclass
class Transcripts:
    """References and hypotheses by utterance id, ready for `score`."""

    refs: dict[str, list[Item]] = field(default_factory=dict)
    hyps: dict[str, list[Item]] = field(default_factory=dict)
    speakers: dict[str, str] = field(default_factory=dict)


def numbered_lines(path: str | Path, encoding: str | None) -> list[tuple[int, str]]:
    """The lines that are neither blank nor comments, with their numbers."""
    lines = enumerate(map(str.strip, read_lines(path, encoding)), 1)
    return [(number, line) for number, line in lines if line and not line.startswith(";;")]


def parse_markup(text: str, path: str | Path, line: int) -> list[Item]:
    """NIST's notation: `{ a / b c / @ }` for alternatives, `(uh)` for an optional word, `word;tag` for a comment."""
    if not re.search("[{}(@;]", text):
        return list(text.split())
    open_choices: list[list[list[Item]]] = [
        [[]]
    ]  # the options so far of each, below them the utterance itself
    for chunk in re.findall(r"[{}]|[^\s{}]+", text):
        for token in filter(None, re.split("(/)", chunk)) if len(open_choices) > 1 else [chunk]:
            if token == "{" and len(open_choices) <= MAX_NESTING:
                open_choices.append([[]])
            elif token == "/" and len(open_choices) > 1:
                open_choices[-1].append([])
            elif token == "}" and len(open_choices) > 1:
                options = open_choices.pop()
                open_choices[-1][-1].append(Choice(tuple(map(tuple, options))))
            elif token in "{}":
                raise AsrkitError(
                    f"this {token} is out of place.", "Write alternatives as { a / b }.", path, line
                )
            else:
                open_choices[-1][-1].extend(parse_word(token))
    if len(open_choices) > 1:
        raise AsrkitError("a { is never closed.", "Write alternatives as { a / b }.", path, line)
    return open_choices[0][0]


def parse_word(token: str) -> list[Item]:
    word = re.split(r"(?<=[^\\]);", token)[0].replace("\\;", ";") if ";" in token else token
    if word == "@":
        return []
    return [Optional(word[1:-1]) if len(word) > 2 and word[0] == "(" and word[-1] == ")" else word]
