"""The list of discovered words, with recordings of the commonest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from asrkit.pipeline.experiment import Clip, Experiment
from asrkit.pipeline.word_list import Example, ListedWord, load_word_list
from asrkit.report.audio import data_urls

PLAYABLE_WORDS = 300  # of each language; their examples add about 3 MB to the page
MARGIN = 0.06  # seconds before and after a word, since its times are approximate


@dataclass(frozen=True)
class WordList:
    language: str
    words: list[ListedWord]
    audio: dict[Example, str]  # data URLs


def word_lists(
    experiment: Experiment, clips: Mapping[tuple[str, str], Sequence[Clip]]
) -> list[WordList]:
    """One for each language whose words were discovered. `clips` is by split and language."""
    if "text" not in experiment.stages:
        return []
    stage = experiment.stages["text"]
    lists = []
    for code in experiment.languages:
        words = load_word_list(stage / code if experiment.config["pool"] else stage)
        if not words:
            continue
        whole = {
            (split, clip.id): clip for split in ("train", "dev") for clip in clips[split, code]
        }
        excerpts = {
            example: _excerpt(whole[example.split, example.utterance], example)
            for word in words[:PLAYABLE_WORDS]
            for example in word.examples
        }
        lists.append(WordList(code, words, data_urls(excerpts)))
    return lists


def _excerpt(utterance: Clip, example: Example) -> Clip:
    start = max(example.start - MARGIN, 0.0)
    end = min(example.end + MARGIN, utterance.duration)
    return replace(utterance, start=utterance.start + start, duration=end - start)
