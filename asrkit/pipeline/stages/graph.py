"""Stage 7: the decoding graph, with the lexicon of the language model's words in the acoustic model's phones."""

import logging
import time

from asrkit.acoustic.model import load_model
from asrkit.files import read_json, write_json
from asrkit.graphs.decoding import Metasymbols, decoding_graph
from asrkit.graphs.storage import save_graph
from asrkit.languages.registry import make_language
from asrkit.lexicon.inventory import phones_as_words, within
from asrkit.lexicon.lexicon import Lexicon
from asrkit.lexicon.metasymbols import collapse
from asrkit.lexicon.probabilities import prune, reestimate
from asrkit.lexicon.storage import save_lexicon
from asrkit.lm.ngram import load_lm
from asrkit.lm.prune import prune_to_size
from asrkit.pipeline.job import Job
from asrkit.pipeline.stages.lexicon import pronounce

log = logging.getLogger(__name__)


def build(job: Job) -> None:
    config, model = job.config, load_model(job.acoustic)
    hmms = model.hmms(model.language_index(job.language))
    lm = load_lm(job.input("lm") / "lm.safetensors")
    words = [word for word in lm.words if not word.startswith("<")]
    if config.lm.units == "phone":
        lexicon = phones_as_words(words)
    else:
        lexicon, report = pronounce(words, job)
        if report.missing:
            log.warning(
                "%d words of the LM have no pronunciation, such as %s",
                len(report.missing),
                report.missing[0],
            )
    lexicon = compact = model.spell(_learnt(job, within(lexicon, hmms.phones[1:])))
    save_lexicon(lexicon, job.folder / "lexicon.json")

    metasymbols: Metasymbols = {}
    if config.graph.metasymbols and hmms.width < 2:
        offered: Metasymbols = getattr(make_language(config.lang), "metasymbols", {})
        metasymbols = {
            name: members
            for name, members in offered.items()
            if set().union(*members) <= set(hmms.phones)
        }
    if metasymbols:
        compact = collapse(lexicon, metasymbols)
    began = time.perf_counter()
    first_pass = (
        prune_to_size(lm, config.graph.max_ngrams) if lm.size > config.graph.max_ngrams else lm
    )
    graph = decoding_graph(
        compact, first_pass, hmms, config.lexicon.silence_probability, metasymbols
    )
    save_graph(graph, job.folder / "graph.safetensors")
    summary = {
        "words": len(lexicon),
        "pronunciations": len(graph.word) - 1,
        "ngrams": first_pass.size,
        "states": len(graph.graph.final),
        "arcs": len(graph.graph.target),
        "seconds": round(time.perf_counter() - began, 1),
    }
    write_json(job.folder / "summary.json", summary)
    log.debug("%s", summary)


def _learnt(job: Job, lexicon: Lexicon) -> Lexicon:
    """`lexicon` with the probabilities that the training alignment suggests, and without the unlikely."""
    config, path = job.config.lexicon, job.input("am") / "pronunciations.json"
    if config.learn_probabilities and path.exists():
        prefix = f"{job.language}:" if job.languages[1:] else ""
        rows = [row for row in read_json(path) if row[0].startswith(prefix)]
        lexicon = reestimate(
            lexicon, {(word.removeprefix(prefix), tuple(phones)): n for word, phones, n in rows}
        )
    return prune(lexicon, config.min_probability)
