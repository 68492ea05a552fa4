import numpy as np
import pytest

from asrkit.acoustic.alignment import LANGUAGE, Alignment
from asrkit.acoustic.tree.analysis import language_gains, leaf_languages
from asrkit.acoustic.tree.tree import ContextTree, Question
from asrkit.graphs.state_ids import LEFT, pack

QUESTIONS = (
    Question("group", LANGUAGE, frozenset({0, 1})),
    Question("language", LANGUAGE, frozenset({1})),
    Question("left", LEFT, frozenset({0})),
)


def test_gains_of_a_tree_worked_by_hand():
    """Root 1 is split first, by group; then root 0, by context; last the group, by language.

    node 0 [4 4 0 0] -> 4 [3 1 0 0], 5 [1 3 0 0]
    node 1 [2 2 2 2] -> 2 [2 2 0 0], 3 [0 0 2 2]
    node 2 [2 2 0 0] -> 6 [0 2 0 0], 7 [2 0 0 0]
    """
    question, yes = np.array([2, 0, 1, -1, -1, -1, -1, -1]), np.array([4, 2, 6, -1, -1, -1, -1, -1])
    tree = ContextTree(("<sil>", "a"), 1, np.array([[0], [1]]), question, yes, QUESTIONS)
    frames = np.array([[0, 0, 2, 2], [3, 1, 0, 0], [1, 3, 0, 0], [0, 2, 0, 0], [2, 0, 0, 0]], float)
    gains = language_gains(tree, frames)
    by_context = 8 / 16 * (1 - 0.811278)  # H(1/4, 3/4) = 0.811278 bits
    assert gains.gain == pytest.approx([8 / 16 * (2 - 1), by_context, 4 / 16 * (1 - 0)], abs=1e-6)
    assert gains.summed(gains.asks_language) == pytest.approx([0.5, 0.5, 0.75])
    assert gains.summed(~gains.asks_language) == pytest.approx(
        [0, by_context, by_context], abs=1e-6
    )
    assert gains.language.tolist() == [-1, -1, 1]


def test_frames_are_counted_by_leaf_and_language():
    tree = ContextTree(
        ("<sil>", "a"),
        0,
        np.array([[0], [1]]),
        np.array([-1, 1, -1, -1]),
        np.array([-1, 2, -1, -1]),
        QUESTIONS,
    )
    state_ids = np.array([pack(phone, 0, 0) for phone in (0, 1, 1, 0)])
    alignment = Alignment(
        np.array([0, 0, 2, 2]),
        np.array([0, 3, 0, 7]),
        np.array([3, 5, 7, 2]),
        state_ids,
        np.zeros(3),
    )
    assert leaf_languages(tree, alignment, np.array([0, 0, 1])).tolist() == [[3, 2], [0, 7], [5, 0]]
