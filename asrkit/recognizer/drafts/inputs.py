"""What the paths given to `asrkit transcribe` stand for, and the name of each one's draft."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from asrkit.corpora.config import CorpusConfig
from asrkit.corpora.folder import Folder, fold, quality, stem
from asrkit.corpora.tiers import parse_eaf
from asrkit.errors import AsrkitError
from asrkit.recognizer.drafts.formats import SUFFIXES, Format
from asrkit.recognizer.drafts.ledger import Ledger
from asrkit.recognizer.drafts.segmented import read_text

TIER_FORMATS: dict[str, Format] = {".eaf": "eaf", ".textgrid": "textgrid"}


@dataclass(frozen=True)
class Input:
    recording: str  # its path
    name: Path  # of its draft in the output folder, without a suffix
    annotation: Path | None = None  # a person's file for it, in the format of the draft
    is_named: bool = False  # the user gave the annotation file itself


@dataclass
class Inputs:
    found: list[Input] = field(default_factory=list)
    references: list[Path] = field(default_factory=list)  # STM files among or beside them
    failures: list[AsrkitError] = field(default_factory=list)


def find_inputs(
    paths: Sequence[str], form: Format, out: Path | None, fill: bool, encoding: str | None
) -> Inputs:
    """Folders are searched with their subfolders. With `fill`, so are they for annotations."""
    inputs = Inputs()
    suffix = SUFFIXES[form].lower() if fill and form in TIER_FORMATS.values() else None
    beside: dict[Path, dict[str, Path]] = {}  # the files of a folder, by folded name
    for given in paths:
        path = Path(given)
        try:
            if path.is_dir():
                folder = Folder(CorpusConfig(given))
                inputs.found += _in_folder(folder, given, suffix, out, encoding)
                inputs.references += folder.named(r".*\.stm")
            elif path.suffix.lower() in TIER_FORMATS:
                inputs.found.append(_of_annotation(path, form, encoding))
            else:
                if path.parent not in beside:
                    beside[path.parent] = {fold(each.name): each for each in path.parent.glob("*")}
                    inputs.references += path.parent.glob("*.[sS][tT][mM]")
                name = _own_name(path)
                annotation = beside[path.parent].get(fold(name + suffix)) if suffix else None
                inputs.found.append(Input(given, Path(name), annotation))
        except AsrkitError as error:
            inputs.failures.append(error)
    if out:
        inputs.found = _named_apart(list(dict.fromkeys(inputs.found)))
    return inputs


def _own_name(recording: Path) -> str:
    return stem(recording.name) if stem(recording.name) != recording.name else recording.stem


def _in_folder(
    folder: Folder, given: str, suffix: str | None, out: Path | None, encoding: str | None
) -> list[Input]:
    if not folder.recordings:
        raise AsrkitError("holds no recordings", "Name a folder with audio or video files.", given)
    ledger = Ledger()
    annotations: dict[Path, list[Path]] = {}
    for path in folder.named(rf".*\{suffix}") if suffix else []:
        if ledger.is_bare_draft(path):
            continue
        if out and out.resolve() != folder.root.resolve() and _is_below(path, out, folder.root):
            continue
        if recording := _recording_of(path, folder, encoding):
            annotations.setdefault(recording, []).append(path)
    inputs = []
    for recording in folder.recordings:
        relative = recording.relative_to(folder.root)
        own = Input(os.path.join(given, relative), relative.with_name(_own_name(recording)))
        files = annotations.get(recording, [])
        inputs += [
            replace(own, name=path.relative_to(folder.root).with_suffix(""), annotation=path)
            for path in files
        ] or [own]
    return inputs


def _is_below(path: Path, out: Path, root: Path) -> bool:
    """Whether `path` is in an output folder that lies inside `root`."""
    inside = out.resolve().is_relative_to(root.resolve())
    return inside and path.parent.resolve().is_relative_to(out.resolve())


def _of_annotation(path: Path, form: Format, encoding: str | None) -> Input:
    own_format = TIER_FORMATS[path.suffix.lower()]
    if form != own_format:
        remedy = f"Give --format {own_format} to fill it, or name its recording."
        raise AsrkitError(f"cannot be filled as {form}", remedy, path)
    folder = Folder(CorpusConfig(str(path)))
    recording = _recording_of(Path(os.path.abspath(path)), folder, encoding)
    if recording is None:
        remedy = "Put the recording beside it, under the same name."
        raise AsrkitError("its recording cannot be found", remedy, path)
    return Input(str(recording), Path(path.stem), path, is_named=True)


def _recording_of(annotation: Path, folder: Folder, encoding: str | None) -> Path | None:
    """The recording of its name beside it; or one that it links; or one of its name elsewhere."""
    namesakes = folder.locate(f"{annotation.parent.name}/{annotation.stem}", annotation.parent)
    if len(namesakes) == 1 and namesakes[0].parent == annotation.parent:
        return namesakes[0]
    if annotation.suffix.lower() == ".eaf":
        try:
            urls = list(parse_eaf(read_text(annotation, encoding), annotation).media)
        except AsrkitError:
            if folder.chosen:
                raise
            urls = []
        for url in urls:
            if len(linked := folder.locate(url, annotation.parent)) == 1:
                return linked[0]
    return namesakes[0] if len(namesakes) == 1 else None


def _named_apart(inputs: list[Input]) -> list[Input]:
    """Namesakes in different folders keep their folders. In one folder, all but the best copy
    keep their suffixes."""
    folders = defaultdict(set)  # of the recordings that want each name
    for each in inputs:
        folders[each.name].add(_folder(each))
    taken: set[Path] = set()
    names = {}
    for each in sorted(inputs, key=lambda each: quality(Path(each.recording))):
        name = each.name
        if len(folders[name]) > 1:
            name = _folder(each).relative_to(os.path.commonpath(list(folders[name]))) / name.name
        while name in taken:
            name = name.with_name(name.name + (Path(each.recording).suffix or "_"))
        taken.add(name)
        names[each] = name
    return [replace(each, name=names[each]) for each in inputs]


def _folder(each: Input) -> Path:
    return Path(os.path.abspath(each.recording)).parent
