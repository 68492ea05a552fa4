from itertools import chain

import numpy as np
import pytest

from asrkit.discovery.config import METHODS, DiscoveryConfig
from asrkit.discovery.discover import discover
from asrkit.discovery.inventory import merge_allophones
from asrkit.discovery.measures import score_segmentation
from asrkit.discovery.pauses import LONG_ODDS, TimedPhones, end_odds
from asrkit.discovery.tasks import with_phone_errors
from asrkit.errors import AsrkitError


def test_a_pause_is_the_gap_to_the_next_phone():
    heard = TimedPhones(list("abc"), np.array([0.5, 0.6, 1.0]), np.array([0.6, 0.7, 1.1]))
    np.testing.assert_allclose(heard.pauses, [0, 0.3, 0])
    assert len(TimedPhones([], np.zeros(0), np.zeros(0)).pauses) == 0


def test_phones_that_stand_at_pauses_mark_boundaries_where_there_is_none():
    lines = [list("tanta")] * 30 + [[], list("tatan"), list("tan")]
    pauses = [np.zeros(len(line)) for line in lines]
    pauses[-1][0] = 0.5
    odds = end_odds(lines, pauses)
    t_a, a_t, _, a_n, _ = odds[-2]
    assert a_t > 1 > t_a
    assert a_t > a_n
    assert odds[-1][0] == LONG_ODDS
    assert list(map(len, odds)) == list(map(len, lines))


@pytest.mark.parametrize("method", METHODS)
def test_evidence_of_word_ends_improves_a_noisy_segmentation(toy, method):
    noisy = with_phone_errors(toy, 45)
    odds = [
        np.array(list(chain(*([0.2] * (len(word) - 1) + [5.0] for word in words))))
        for words in noisy.reference
    ]

    def boundary_f(*evidence):
        found = discover(noisy.phones, toy.translations[:1], DiscoveryConfig(method), *evidence)
        return score_segmentation(noisy.reference, found.segmentation).boundary_f

    assert boundary_f(odds) > boundary_f() + 10


def test_the_alignment_alone_learns_the_shape_of_words_from_the_edges_of_lines(toy):
    config = DiscoveryConfig("hmm", iterations=1)

    def boundary_f(end_odds):
        found = discover(toy.phones, toy.translations[:1], config, end_odds)
        return score_segmentation(toy.reference, found.segmentation).boundary_f

    assert boundary_f(None) > boundary_f([np.ones(len(line)) for line in toy.phones]) + 5


def test_certain_evidence_is_followed_even_in_repeated_and_empty_lines():
    phones = [list("abcdef"), [], list("abcdef")]
    certain = np.array([0, 0, 0, np.inf, 0, 1])
    found = discover(phones, [[["x"], [], ["x"]]], DiscoveryConfig(), [certain, [], certain])
    words = [tuple("abcd"), tuple("ef")]
    assert found.segmentation == [words, [], words]


@pytest.mark.parametrize("odds", [[], [[1]], [[1, -1]], [[1, np.nan]]])
def test_evidence_that_does_not_fit_is_refused(odds):
    with pytest.raises(AsrkitError, match="end_odds"):
        discover([["a", "b"]], [[["x"]]], DiscoveryConfig(), odds)


def test_an_allophone_gives_way_before_a_rarer_phone_that_is_like_no_other():
    known = ["a", "aː", "i", "s", "z"]
    counts = {"a": 100, "aː": 40, "i": 80, "s": 20}
    assert merge_allophones(known, counts, 3) == {"a": "a", "aː": "a", "i": "i", "s": "s", "z": "s"}
    assert set(merge_allophones(known, counts, 32).values()) == set(counts)
    assert len(set(merge_allophones(known, counts, 1).values())) == 1
