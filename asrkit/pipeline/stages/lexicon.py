"""Stage 3: pronunciations of the words of train and dev. The graph stage adds the language model's."""

import logging
from collections import Counter
from collections.abc import Iterable

from asrkit.files import atomic_write, write_json
from asrkit.languages.registry import make_language
from asrkit.lexicon.build import LexiconReport, build_lexicon
from asrkit.lexicon.formats import read_lexicon, write_lexicon
from asrkit.lexicon.lexicon import Lexicon, phone_set
from asrkit.lexicon.storage import load_lexicon, save_lexicon
from asrkit.pipeline.job import Job
from asrkit.pipeline.stages.text import load_transcripts

log = logging.getLogger(__name__)


def build(job: Job) -> None:
    transcripts = load_transcripts(job.input("text"), "train") + load_transcripts(
        job.input("text"), "dev"
    )
    counts = Counter(word for transcript in transcripts for word in transcript.words)
    lexicon, report = pronounce(counts, job)
    save_lexicon(lexicon, job.folder / "lexicon.json")
    write_lexicon(lexicon, job.folder / "lexicon.txt")
    guessed = dict.fromkeys(report.generated if job.config.lexicon.path else (), "from G2P")
    unknown = guessed | dict.fromkeys(report.missing, "no pronunciation")
    with atomic_write(job.folder / "oov.txt") as file:
        file.writelines(
            f"{word}\t{count}\t{unknown[word]}\n"
            for word, count in counts.most_common()
            if word in unknown
        )
    summary = {
        "phones": phone_set(lexicon),
        "phonetic": bool(job.config.lexicon.path) or make_language(job.config.lang).phonetic,
    }
    write_json(job.folder / "summary.json", report.as_dict() | summary)
    if report.missing:
        log.warning(
            "%d words have no pronunciation, so their utterances are not trained on: see oov.txt",
            len(report.missing),
        )


def pronounce(words: Iterable[str], job: Job) -> tuple[Lexicon, LexiconReport]:
    """From the user's lexicon or a discovered one, where it has the word, and otherwise from the language."""
    config, language = job.config.lexicon, make_language(job.config.lang)
    if "text" in job.folders and (discovered := job.input("text") / "lexicon.json").exists():
        return build_lexicon(words, language, load_lexicon(discovered))
    return build_lexicon(
        words,
        language,
        read_lexicon(config.path, language, config.encoding) if config.path else None,
    )
