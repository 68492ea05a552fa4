"""A graph of pieces allows just the paths of whole words, and sees the same contexts."""

import numpy as np
import pytest
import torch

from asrkit.engines.engine import Search
from asrkit.engines.native import NativeEngine
from asrkit.graphs.decoding import decoding_graph
from asrkit.graphs.hmm import HmmSet
from asrkit.graphs.state_ids import CENTRE, FIRST, LAST, NOISE_PHONE, POSITION
from asrkit.lattices.join import join_pieces
from asrkit.lattices.lattice import Weights
from asrkit.lattices.paths import best_path, nbest
from asrkit.lexicon.lexicon import Pronunciation
from asrkit.lm.estimate import estimate
from asrkit.text.marks import join_tokens

PHONES = ("<sil>", "a", "b", "c", NOISE_PHONE)
TOKENS = ["aa", "+b", "c+"]
LEXICON = {token: (Pronunciation(tuple(token.strip("+"))),) for token in TOKENS}
LM = estimate([["aa", "+b"], ["c+", "aa"], ["+b", "c+"]], 2)


def leaves(contexts):
    """One for each phone at each place in a word."""
    return (4 * contexts[:, CENTRE] + contexts[:, POSITION])[:, None, None].repeat(2, 2)


def decode(*frames, beam=5.0):
    """Each frame is a phone, with the place in its word that it sounds like, or None for any."""
    scores = torch.full((len(frames), len(PHONES), 4), -100.0)
    for row, (phone, place) in zip(scores, frames, strict=True):
        row[PHONES.index(phone), slice(None) if place is None else place] = 0
    graph = decoding_graph(LEXICON, LM, HmmSet(PHONES, 1, leaves))
    return NativeEngine().decode(graph, [scores.flatten(1)], Search(1.0, 1000, 10000, beam))[0]


def best(lattice):
    path = best_path(lattice, Weights(1.0))
    return lattice.spell(path), lattice.am[path].sum()


@pytest.mark.parametrize(
    ("sounds", "possible"),
    [("aab", True), ("caab", True), ("_aab_aa", True)]
    + [(sounds, False) for sounds in ("aa_b", "baa", "_b", "c_aa", "aac")],
)
def test_no_word_holds_a_pause_or_lacks_its_stem(sounds, possible):
    frames = [("<sil>" if sound == "_" else sound, None) for sound in sounds]
    assert (best(decode(*frames))[1] > -50) == possible


def test_the_tree_sees_the_edges_of_words_and_not_of_pieces():
    tokens, score = best(decode(("c", FIRST), ("a", 0), ("a", 0), ("b", LAST)))
    assert tokens == ["c+", "aa", "+b"]
    assert score == pytest.approx(0, abs=1e-3)


def test_noise_between_words_gives_no_word():
    word = [("a", FIRST), ("a", LAST)]
    tokens, score = best(decode(*word, (NOISE_PHONE, None), (NOISE_PHONE, None), *word))
    assert tokens == ["aa", "aa"]
    assert score > -50


def test_the_insertion_penalty_can_count_words():
    lattice = decode(*((sound, None) for sound in "caabaa"))
    [(tokens, plain)] = nbest(lattice, Weights(1.0), 1)
    [(_, penalised)] = nbest(lattice, Weights(1.0, insertion=-3.0, piece=3.0), 1)
    assert tokens == ["c+", "aa", "+b", "aa"]
    assert np.isclose(plain - penalised, 2 * 3.0)


def test_joining_pieces_keeps_each_likely_sentence_and_its_score():
    weights = Weights(1.0, insertion=-0.5, piece=0.8)
    scores = torch.randn(8, 4 * len(PHONES), generator=torch.Generator().manual_seed(0))
    scores[:, 4:16] += 2
    graph = decoding_graph(LEXICON, LM, HmmSet(PHONES, 1, leaves))
    [lattice] = NativeEngine().decode(graph, [scores], Search(1.0, 1000, 10000, 8.0))
    in_pieces = nbest(lattice, weights, 4)
    assert any("+" in token for tokens, _ in in_pieces for token in tokens)
    in_words = nbest(join_pieces(lattice, weights), weights, 4)
    assert in_words == [(join_tokens(t), pytest.approx(score)) for t, score in in_pieces]
