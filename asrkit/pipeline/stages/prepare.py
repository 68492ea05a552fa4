"""Stage 1: the corpus as Lhotse cuts."""

from asrkit.corpora.prepare import prepare, save_corpus
from asrkit.pipeline.job import Job


def build(job: Job) -> None:
    save_corpus(prepare(job.config.corpus, job.config.seed), job.folder)
