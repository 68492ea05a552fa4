import itertools
import json

import numpy as np
import pytest

from asrkit.acoustic.transfer.trees import cluster_distances, leaf_profiles, rename_phones
from asrkit.acoustic.tree.grow import grow
from asrkit.acoustic.tree.questions import clustered_classes
from asrkit.acoustic.tree.statistics import ContextStats, moments, negative_entropy
from asrkit.acoustic.tree.tree import ContextTree, Question, monophone_tree
from asrkit.graphs.state_ids import CENTRE, LEFT, RIGHT

PHONES = ("<sil>", "a", "i", "p", "t")
CONTEXTS = np.array(
    [
        [0, left, centre, right, 0, 0, 0]
        for left, centre, right in itertools.product(range(5), repeat=3)
    ]
)
STATES = np.zeros(len(CONTEXTS), int)
CLASSES = {"vowel": {1, 2}, "stop": {3, 4}, "i": {2}, "t": {4}}
QUESTIONS = [
    Question(f"{c}{name}", c, frozenset(values))
    for c in (LEFT, RIGHT)
    for name, values in CLASSES.items()
]


def stats_of(means):
    sums = 100 * np.c_[np.ones(len(means)), means, means**2 + 1]
    return ContextStats(
        CONTEXTS, STATES, sums, lambda s: -0.5 * s[..., 0] * np.log(moments(s)[1][..., 0])
    )


def source_tree():
    after_vowel = (CONTEXTS[:, CENTRE] == 3) & np.isin(CONTEXTS[:, LEFT], [1, 2])
    return grow(monophone_tree(PHONES, 1), stats_of(5.0 * after_vowel), QUESTIONS, 1)[0]


def test_the_first_split_is_the_one_that_made_the_data():
    tree = source_tree()
    assert [question.name for question in tree.questions] == [f"{LEFT}vowel"]
    assert np.flatnonzero(tree.question >= 0).tolist() == [tree.roots[3, 0]]
    again = ContextTree.from_description(json.loads(json.dumps(tree.describe())))
    assert np.array_equal(again.lookup(CONTEXTS, STATES), tree.lookup(CONTEXTS, STATES))


def test_no_leaf_is_left_with_too_few_frames():
    stats = stats_of(np.random.default_rng(0).normal(size=len(CONTEXTS)))
    tree, _ = grow(monophone_tree(PHONES, 1), stats, QUESTIONS, 1000, min_frames=350)
    assert tree.size > 10
    assert np.bincount(tree.lookup(CONTEXTS, STATES)).min() >= 4


def test_pdts_keeps_the_old_splits_and_names_each_leaf_s_parent():
    old = source_tree()
    before_t = (CONTEXTS[:, CENTRE] == 3) & (CONTEXTS[:, RIGHT] == 4)
    new, parents = grow(old, stats_of(4.0 * before_t), QUESTIONS, 2)
    leaves = new.lookup(CONTEXTS, STATES)
    assert new.size == old.size + 2
    assert np.array_equal(parents[leaves], old.lookup(CONTEXTS, STATES))
    assert not set(leaves[before_t]) & set(leaves[~before_t])


def test_the_entropy_gain_of_a_clean_split_is_a_bit_for_each_frame():
    yes, no = np.array([10.0, 10, 0]), np.array([10.0, 0, 10])
    assert negative_entropy(yes) + negative_entropy(no) - negative_entropy(
        yes + no
    ) == pytest.approx(20 * np.log(2))


def test_clustering_finds_the_classes_of_letters():
    classes = clustered_classes(
        stats_of(np.array([-30, 0, 1, 20, 21.5])[CONTEXTS[:, CENTRE]]), PHONES
    )
    assert classes["{a i}"] == {1, 2}
    assert classes["{p t}"] == {3, 4}


def test_a_renamed_tree_treats_each_phone_as_its_stand_in():
    source, stand_in = source_tree(), np.array([0, 1, 3, 3, 4])
    tree, old_leaves = rename_phones(source, ("<sil>", "e", "b", "ɓ", "d"), stand_in)
    leaves = tree.lookup(CONTEXTS, STATES)
    assert np.array_equal(old_leaves[leaves], source.lookup(stand_in[CONTEXTS], STATES))
    assert not set(leaves[CONTEXTS[:, CENTRE] == 2]) & set(leaves[CONTEXTS[:, CENTRE] == 3])


def test_the_distance_of_clusters_is_the_mean_over_pairs_of_polyphones():
    tree, distance = monophone_tree(PHONES[:3], 1), np.array([[0, 1, 1], [1, 0, 0.5], [1, 0.5, 0]])
    target = np.array([[0, 0, 1, 2, 0, 0, 0], [0, 2, 1, 2, 0, 0, 0]])  # sil-a+i and i-a+i
    source = np.array([[0, 1, 2, 0, 0, 0, 0]])  # a-i+sil
    found = cluster_distances(
        leaf_profiles(tree, target), leaf_profiles(tree, source), distance, (1.0, 0.25)
    )
    assert found[1, 2] == pytest.approx(((0.5 + 0.25 * (1 + 1)) + (0.5 + 0.25 * (0.5 + 1))) / 2)
