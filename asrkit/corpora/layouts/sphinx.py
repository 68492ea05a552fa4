"""SphinxTrain: `etc/NAME_train.transcription` and `etc/NAME_train.fileids`, with audio in `wav`."""

import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from asrkit.corpora.entries import Entry
from asrkit.corpora.folder import Folder

_LINE = re.compile(r"(.*)\(([^()]+)\)")
# Sentence ends, silence, and the number of a word's pronunciation, as in `A(2)`.
_MARKUP = re.compile(r"</?s>|<sil>|(?<=\S)\(\d+\)(?!\S)", re.IGNORECASE)


def find(folder: Folder) -> list[Path]:
    return folder.named(r".*\.transcription")


def read(folder: Folder, path: Path) -> Iterator[Entry]:
    """A line is `<s> words </s> (id)`. The speaker is the folder that the fileids give."""
    wanted = f"{path.stem}.fileids".lower()
    fileids = [other for other in sorted(path.parent.iterdir()) if other.name.lower() == wanted]
    lines = folder.numbered(fileids[0]) if fileids else ()
    files = [PurePosixPath(line.replace("\\", "/")) for _, line in lines]
    by_name = {file.name.casefold(): file for file in files}
    split = folder.split_of(path)
    for index, (number, line) in enumerate(folder.numbered(path)):
        match = _LINE.fullmatch(line)
        if not match:
            yield Entry(path, number, split=split, fault="expected: <s> words </s> (id)")
            continue
        file = PurePosixPath(match[2].strip())
        # The lists run in step, which tells apart the namesakes in several speakers' folders.
        if index < len(files) and files[index].name.casefold() == file.name.casefold():
            file = files[index]
        elif len(file.parts) == 1:
            file = by_name.get(file.name.casefold(), file)
        text = _MARKUP.sub(" ", match[1])
        entry = Entry(path, number, text=text, speaker=file.parent.name, split=split)
        yield folder.with_audio(entry, str(file))
