"""Aligning a whole corpus, to a TextGrid for each recording and two CTM files."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from asrkit.acoustic.gmm.model import load_gmm
from asrkit.audio.features import extract, normalize_speaker
from asrkit.corpora.prepare import Corpus
from asrkit.corpora.samples import load_samples
from asrkit.files import atomic_write
from asrkit.lexicon.build import build_lexicon
from asrkit.parallel import progress, thread_map, without_thread_teams
from asrkit.recognizer.aligner import Aligner, Span
from asrkit.recognizer.annotations import ctm_line, safe_name, write_textgrid
from asrkit.recognizer.saved import SavedModel

_AT_ONCE = 200  # of one speaker's utterances


@without_thread_teams()
def align_corpus(model: SavedModel, corpus: Corpus, out: Path) -> tuple[int, list[str]]:
    """Write into `out`; return how many utterances were aligned, and why each of the others was not."""
    cuts = [cut for split in corpus.splits.values() for cut in split]
    language, config = model.language, model.features
    words = {cut.id: language.normalize(cut.supervisions[0].text) for cut in cuts}
    lexicon = build_lexicon(set().union(*words.values()), language, model.lexicon)[0]
    acoustic = load_gmm(model.folder) or model.acoustic  # a GMM has the finer frames
    aligner = Aligner(acoustic.to(model.device), model.engine, model.code, lexicon)
    problems = [str(problem) for problem in corpus.problems]
    speakers = defaultdict(list)
    for cut in cuts:
        said = cut.supervisions[0]
        if unknown := [word for word in words[cut.id] if word not in lexicon]:
            problems.append(f"{said.custom['origin']}: {unknown[0]} has no pronunciation")
        else:
            speakers[said.speaker or cut.recording_id].append(cut)

    aligned = 0
    tiers: dict[str, dict[tuple[str, str], list[Span]]] = defaultdict(lambda: defaultdict(list))
    groups = [
        (who, own[i : i + _AT_ONCE])
        for who, own in speakers.items()
        for i in range(0, len(own), _AT_ONCE)
    ]
    for speaker, group in progress(groups, "aligning"):
        features = list(
            thread_map(lambda cut: extract(load_samples(cut, config.sample_rate), config), group)
        )
        timings = aligner(normalize_speaker(features, config), [words[cut.id] for cut in group])
        for cut, timing in zip(group, timings, strict=True):
            if timing is None:
                problems.append(
                    f"{cut.supervisions[0].custom['origin']}: the audio is too short for its transcript"
                )
                continue
            aligned += 1
            for kind, spans in (("words", timing.words), ("phones", timing.phones)):
                tiers[cut.recording_id][speaker, kind] += [
                    (cut.start + a, cut.start + b, text) for a, b, text in spans
                ]
    _write(out, tiers, {cut.recording_id: cut.recording for cut in cuts})
    with atomic_write(out / "problems.txt") as file:
        file.writelines(f"{problem}\n" for problem in problems)
    return aligned, problems


def _write(
    out: Path, tiers: dict[str, dict[tuple[str, str], list[Span]]], recordings: dict[str, Any]
) -> None:
    """A recording with several speakers has two tiers for each."""
    taken: set[str] = set()
    with atomic_write(out / "words.ctm") as words, atomic_write(out / "phones.ctm") as phones:
        for recording, own in sorted(tiers.items()):
            name = safe_name(recording)
            while name.lower() in taken:
                name += "_"
            taken.add(name.lower())
            named = {
                f"{speaker} - {kind}" if len(own) > 2 else kind: spans
                for (speaker, kind), spans in own.items()
            }
            write_textgrid(out / f"{name}.TextGrid", named, recordings[recording].duration)
            for wanted, file in (("words", words), ("phones", phones)):
                spans = sorted(
                    span for (_, kind), spans in own.items() if kind == wanted for span in spans
                )
                file.writelines(ctm_line(name, *span) + "\n" for span in spans)
