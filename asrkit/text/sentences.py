"""Split a paragraph into sentences, with no knowledge of its language."""

import re

CLOSERS = "\"'”’»)\\]」』"
ENDING = re.compile(
    rf"(?:[.!?…؟۔।॥።։]{{1,9}}[{CLOSERS}]{{0,3}} |[。！？]{{1,9}}[{CLOSERS}]{{0,3}} ?)(?=\S)"
)
SHORT_WORD = re.compile(r"\b\w{1,3}$")
CONSONANTS = re.compile(r"[BCDFGHJ-NP-TV-XZ][b-df-hj-np-tv-xzB-DF-HJ-NP-TV-XZ]*")


def split_sentences(paragraph: str) -> list[str]:
    """Split after final punctuation, unless a small letter follows or it ends an initial or a title
    such as `Dr.`
    """
    sentences = []
    start = 0
    for ending in ENDING.finditer(paragraph):
        if not paragraph[ending.end()].islower() and not (
            ending[0] == ". " and _abbreviates(paragraph, ending.start())
        ):
            sentences.append(paragraph[start : ending.end()].rstrip())
            start = ending.end()
    return [*sentences, paragraph[start:]]


def _abbreviates(paragraph: str, stop: int) -> bool:
    """Whether the word before `stop` is one capital, or up to three Latin consonants that begin
    with a capital.
    """
    found = SHORT_WORD.search(paragraph, max(stop - 3, 0), stop)
    return found is not None and (
        (len(found[0]) == 1 and found[0].isupper()) or bool(CONSONANTS.fullmatch(found[0]))
    )
