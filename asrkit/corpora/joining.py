"""Join corpora, keeping their speakers and names apart."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from asrkit.corpora.names import safe_name
from asrkit.corpora.screen import Utterance


def free_prefix(root: str, earlier: Iterable[Utterance]) -> str:
    """The name of the corpus's folder or file, numbered if an earlier name starts with it."""
    taken = {
        name.casefold()
        for utterance in earlier
        for name in (utterance.entry.id, utterance.entry.speaker, utterance.recording)
    }
    path = Path(root).expanduser().absolute()
    base = safe_name((path.name if path.is_dir() else path.stem)[:20])
    prefix = f"{base}-"
    number = 1
    while any(name.startswith(prefix.casefold()) for name in taken):
        number += 1
        prefix = f"{base}{number}-"
    return prefix


def renamed(utterance: Utterance, prefix: str) -> Utterance:
    entry = utterance.entry
    entry = replace(entry, id=prefix + entry.id, speaker=prefix + entry.speaker)
    return replace(utterance, entry=entry, recording=prefix + utterance.recording)


def without_repeats(
    utterances: Sequence[Utterance], earlier: Iterable[Utterance]
) -> list[Utterance]:
    """Those of `utterances` that lie mostly outside the speech that `earlier` corpora list."""
    spans = defaultdict(list)
    for utterance in earlier:
        spans[utterance.entry.source].append((utterance.entry.start, utterance.entry.end or 0.0))

    def is_new(utterance: Utterance) -> bool:
        entry = utterance.entry
        return all(
            min(end, entry.end or 0.0) - max(start, entry.start)
            < 0.5 * min(utterance.duration, end - start)
            for start, end in spans.get(entry.source, ())
        )

    return list(filter(is_new, utterances))
