"""Detect a corpus's layout and list what it holds, without opening any audio."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from asrkit.corpora.config import CorpusConfig
from asrkit.corpora.entries import SPLITS, Entry
from asrkit.corpora.folder import Folder, plain_name
from asrkit.corpora.layouts import globalphone, kaldi, manifests, paired, stm, tables
from asrkit.errors import AsrkitError

Reader = Callable[[Folder, Sequence[Path]], Iterable[Entry]]


@dataclass(frozen=True)
class Layout:
    find: Callable[[Folder], list[Path]]  # the files that list its utterances
    read: Reader


@dataclass(frozen=True)
class Listing:
    layout: str
    entries: list[Entry]
    texts: list[Path]  # the files that were read
    notes: list[str]


def _each(read: Callable[[Folder, Path], Iterable[Entry]]) -> Reader:
    """A reader for layouts with a file for each recording or speaker."""
    return lambda folder, paths: (entry for path in paths for entry in read(folder, path))


def _by_split(read: Callable[[Folder, Path], Iterable[Entry]]) -> Reader:
    """A reader for layouts with a file for each split, which tend to lie among copies and subsets of it."""
    return lambda folder, paths: _each(read)(folder, _select(folder, paths))


LAYOUTS = {
    "lhotse": Layout(manifests.find, _by_split(manifests.read)),
    "mgb2": Layout(manifests.find_mgb2, _each(manifests.read_mgb2)),
    "kaldi": Layout(kaldi.find, _by_split(kaldi.read)),
    "vivos": Layout(kaldi.find_vivos, _by_split(kaldi.read_vivos)),
    "globalphone": Layout(globalphone.find, _each(globalphone.read)),
    "stm": Layout(stm.find, _each(stm.read)),
    "fleurs": Layout(tables.find_fleurs, _by_split(tables.read_fleurs)),
    "table": Layout(tables.find, _by_split(tables.read)),
    "paired": Layout(paired.find, paired.read),
}
# These are never detected: they are other names for the layouts above, or choose among their files.
VARIANTS = {
    "commonvoice": LAYOUTS["table"],
    "alffa": LAYOUTS["kaldi"],
    "globalphone-rmn": Layout(globalphone.find_romanized, _each(globalphone.read)),
    "elan": Layout(partial(paired.find, kinds=["eaf"]), paired.read),
    "textgrid": Layout(partial(paired.find, kinds=["textgrid"]), paired.read),
    "text": Layout(partial(paired.find, kinds=["lab", "txt"]), paired.read),
}


def list_corpus(config: CorpusConfig) -> Listing:
    """Every utterance that the corpus lists, sound or not. A corpus to download is fetched first."""
    if config.download and config.root:
        from asrkit.corpora.download import download

        download(config.download_url, config.download_sha256, Path(config.root).expanduser())
    folder = Folder(config)
    name, paths = _detect(folder)
    entries = list((LAYOUTS | VARIANTS)[name].read(folder, paths))
    if not entries:
        raise AsrkitError(
            "lists no utterances", "Check that this is the corpus you mean.", paths[0]
        )
    entries = list(_settle_unassigned(entries, folder.notes))
    notes = [
        note if count == 1 else f"{note} ({count} times)"
        for note, count in Counter(folder.notes).items()
    ]
    return Listing(name, entries, sorted(folder.texts), notes)


def source_files(config: CorpusConfig) -> tuple[list[Path], list[Path]]:
    """The text files and the audio files that the prepared corpus depends on. All of them exist."""
    listing = list_corpus(config)
    return listing.texts, sorted({entry.audio for entry in listing.entries if entry.audio}, key=str)


def pool_folders(root: str | Path) -> dict[str, Path]:
    """The corpus folders of a pool, by the language codes that they are named after."""
    root = Path(root).expanduser()
    remedy = (
        "A pool holds a corpus folder for each language, named by its code: POOL/de, POOL/tr, ..."
    )
    if not root.is_dir():
        raise AsrkitError("is not a folder", remedy, root)
    folders = {
        path.name: path
        for path in sorted(root.iterdir())
        if path.is_dir() and path.name[0].isalpha()
    }
    if not folders or folders.keys() & {"clips", "wav", "waves", "audio", *SPLITS}:
        raise AsrkitError("is not a pool of corpora", remedy, root)
    return folders


def _detect(folder: Folder) -> tuple[str, list[Path]]:
    """The layout whose files lie nearest the root. Transcripts beside their recordings are the last resort."""
    name = folder.config.layout
    if name != "auto":
        if name not in LAYOUTS | VARIANTS:
            raise AsrkitError(
                f"there is no layout {name!r}",
                f"Choose from auto, {', '.join(LAYOUTS | VARIANTS)}.",
            )
        if paths := (LAYOUTS | VARIANTS)[name].find(folder):
            return name, paths
    else:
        found = {
            name: paths
            for name, layout in LAYOUTS.items()
            if name != "paired" and (paths := layout.find(folder))
        }
        if found:
            return min(found.items(), key=lambda item: min(len(path.parts) for path in item[1]))
        paths = paired.find(folder)
        if any(
            path.suffix.lower() == ".eaf" or folder.locate(paired.name_of(path), path.parent)
            for path in paths
        ):
            return "paired", paths
    if name in ("auto", "table", "commonvoice") and (candidates := tables.candidates(folder)):
        return "table", candidates  # reading them says what their headers lack
    cause = (
        "holds no corpus that asrkit knows"
        if name == "auto"
        else f"holds no corpus in the {name} layout"
    )
    remedy = (
        f"It has {len(folder.recordings)} recordings. Add a table (CSV, TSV or .xlsx) with columns path and sentence,"
        "\nor put a .txt, .eaf or .TextGrid file beside each recording, under the same name."
    )
    raise AsrkitError(cause, remedy, folder.chosen or folder.root)


def _select(folder: Folder, paths: Sequence[Path]) -> list[Path]:
    """Of the files that each list a whole split, those that make up the corpus."""
    parents = {path.parent for path in paths}
    paths = folder.pass_over(
        paths, lambda path: parents.isdisjoint(path.parent.parents), "as they lie deeper"
    )
    # Text is preferred to the workbook that it was exported from.
    first = {
        _bare(path): path
        for path in sorted(paths, key=lambda path: ".xls" not in path.suffix.lower())
    }
    paths = folder.pass_over(
        paths, lambda path: first[_bare(path)] == path, "as another file has the same name"
    )
    exact = {
        path
        for path in paths
        if folder.split_of(path) in (_bare(path).name, path.parent.name.lower())
    }
    named = {folder.split_of(path) for path in exact}
    if any(folder.split_of(path) == "train" for path in paths):
        named.add(None)
    paths = folder.pass_over(
        paths,
        lambda path: path in exact or folder.split_of(path) not in named,
        "as the splits have their own files",
    )
    homes = sorted(
        {path.parent for path in paths if path in exact and folder.split_of(path) == "train"}
    )
    if len(homes) > 1:
        cause = f"holds {len(homes)} corpora, such as {homes[0].relative_to(folder.root)}"
        raise AsrkitError(
            cause, "Name one of them, or train on all with the multilingual recipe.", folder.root
        )
    return paths


def _bare(path: Path) -> Path:
    return path.parent / (plain_name(path).rpartition(".")[0] or plain_name(path))


def _settle_unassigned(entries: Sequence[Entry], notes: list[str]) -> Iterator[Entry]:
    """Beside a dev or test split, the rest is for training, except what repeats them, as validated.tsv does."""
    held_out = {
        (entry.source, entry.start)
        for entry in entries
        if entry.split in ("dev", "test") and entry.source
    }
    is_split = any(entry.split for entry in entries)
    for entry in entries:
        if entry.split or not is_split:
            yield entry
        elif (entry.source, entry.start) in held_out:
            notes.append(
                f"a row of {entry.file.name} that is also in dev or test is kept out of training"
            )
        else:
            yield replace(entry, split="train")
