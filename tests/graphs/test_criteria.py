import itertools
import math

import numpy as np
import pytest
import torch

from asrkit.engines.forward_backward import total_scores
from asrkit.graphs.ctc import ctc_graph
from asrkit.graphs.denominator import PhoneNgram
from asrkit.graphs.hmm import HmmSet
from asrkit.graphs.state_ids import CENTRE, LEFT
from asrkit.graphs.transcript import TranscriptGraphs
from asrkit.lexicon.lexicon import Pronunciation

PHONES = ("<sil>", "a", "b")
LEXICON = {word: (Pronunciation(tuple(word)),) for word in ("a", "ab", "bb", "ba")}
GRAPHS = TranscriptGraphs(LEXICON, PHONES, 1)
TRANSCRIPTS = [["a"], ["ab", "bb"], ["ba", "a", "a"], ["bb"]]


def chain_leaf(left, centre):
    return 2 * (2 * centre + (left == 1))


CHAIN = HmmSet(
    PHONES,
    1,
    lambda contexts: (
        chain_leaf(contexts[:, LEFT], contexts[:, CENTRE])[:, None, None] + np.arange(2)
    ),
)
CTC = HmmSet(
    PHONES,
    0,
    lambda contexts: contexts[:, CENTRE, None, None] * np.array([[1, 1], [0, 0]]),
    optional_last=True,
)


def random_scores(*shape):
    return torch.randn(
        *shape, generator=torch.Generator().manual_seed(0), dtype=torch.float64, requires_grad=True
    )


def test_ctc_graphs_give_the_loss_and_gradient_of_torch():
    logits, lengths = (
        random_scores(4, 12, 3),
        torch.tensor([1, 12, 6, 2]),
    )  # the last is too short for its blank
    targets = [
        torch.tensor([PHONES.index(phone) for phone in "".join(words)]) for words in TRANSCRIPTS
    ]
    ours = -total_scores(
        [ctc_graph(GRAPHS(words), CTC) for words in TRANSCRIPTS], logits.log_softmax(2), lengths
    )
    sizes = torch.tensor([len(target) for target in targets])
    arguments = logits.log_softmax(2).transpose(0, 1), torch.cat(targets), lengths, sizes
    theirs = torch.nn.functional.ctc_loss(*arguments, reduction="none", zero_infinity=True)
    torch.testing.assert_close(ours[:3], theirs[:3])
    assert ours[3] == math.inf
    torch.testing.assert_close(
        *(torch.autograd.grad(losses.sum(), logits)[0] for losses in (ours, theirs))
    )


@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_denominator_sums_every_segmentation_under_the_ngram(order):
    ngram, scores = PhoneNgram(map(GRAPHS, TRANSCRIPTS), order), random_scores(1, 5, 12).detach()
    total = 0.0
    for frames in itertools.product([0, 1, 2, None], repeat=5):  # None stays in the phone
        history, phones, score = ngram.start, [0], 0.0
        for t, phone in enumerate([*frames, -1]):
            if phone is not None:
                score += ngram.scores.get(history, {}).get(phone, -math.inf)
                history, phones = (*history, phone)[1:], [*phones, phone]
            if t < 5:
                score += (
                    float(scores[0, t, chain_leaf(*phones[-2:]) + (phone is None)])
                    if phones[1:]
                    else -math.inf
                )
        total += math.exp(score)
    assert float(
        total_scores([ngram.denominator(CHAIN)], scores, torch.tensor([5]))
    ) == pytest.approx(math.log(total))


@pytest.mark.parametrize("order", [2, 3])
def test_a_numerator_is_part_of_the_denominator_with_the_same_weights(order):
    """Scores that all but force one path of the numerator give both graphs the same total."""
    ngram, lengths = PhoneNgram(map(GRAPHS, TRANSCRIPTS), order), torch.tensor([9])
    for words in TRANSCRIPTS:
        numerator, scores = ngram.numerator(GRAPHS(words), CHAIN), random_scores(1, 9, 12)
        forcing = (
            50
            * torch.autograd.grad(total_scores([numerator], 1e4 * scores, lengths), scores)[0]
            / 1e4
        )
        wanted, every = (
            float(total_scores([g], forcing, lengths))
            for g in (numerator, ngram.denominator(CHAIN))
        )
        assert wanted == pytest.approx(every)
