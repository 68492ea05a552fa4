"""Stage 1 for a run that has only untranscribed recordings: a corpus with no utterances."""

from lhotse import CutSet

from asrkit.corpora.entries import SPLITS
from asrkit.corpora.prepare import Corpus, save_corpus
from asrkit.pipeline.job import Job


def build(job: Job) -> None:
    save_corpus(Corpus({split: CutSet.from_cuts([]) for split in SPLITS}), job.folder)
