"""Growing a tree, best split first."""

import heapq
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from asrkit.acoustic.tree.statistics import ContextStats
from asrkit.acoustic.tree.tree import ContextTree, Question
from asrkit.arrays import BoolArray, IntArray
from asrkit.graphs.marks import CENTRE, POSITION


def grow(
    tree: ContextTree,
    stats: ContextStats,
    questions: Sequence[Question],
    new_leaves: int,
    min_frames: float = 50,
) -> tuple[ContextTree, IntArray]:
    """Split the leaves of `tree` up to `new_leaves` times, leaving at least `min_frames` frames on each side.

    From a monophone tree this is state tying. From a multilingual tree, with the statistics of a new language, it is
    PDTS (Schultz & Waibel 2001, section 5.2). Returns the new tree and each of its leaves' old leaf.
    """
    answers = _Answers(questions, stats.contexts)
    question, yes, asked = (
        tree.question.tolist(),
        tree.yes.tolist(),
        {q: i for i, q in enumerate(tree.questions)},
    )
    splits: list[
        tuple[float, int, int, IntArray, IntArray]
    ] = []  # -gain, node, question, rows for yes and for no

    def consider(node: int, rows: IntArray) -> None:
        sums = stats.sums[rows]
        total = sums.sum(0)
        if len(rows) < 2 or total[0] < 2 * min_frames:
            return
        said = answers(rows)
        frames = sums[:, 0] @ said
        allowed = np.flatnonzero(
            (frames >= max(min_frames, 1e-3)) & (total[0] - frames >= max(min_frames, 1e-3))
        )
        if len(allowed):
            pooled = said[:, allowed].T.astype(np.float64) @ sums
            gains = (
                stats.criterion(pooled) + stats.criterion(total - pooled) - stats.criterion(total)
            )
            best = allowed[gains.argmax()]
            if gains.max() > 0:
                heapq.heappush(
                    splits, (-gains.max(), node, best, rows[said[:, best]], rows[~said[:, best]])
                )

    leaves = tree.lookup(stats.contexts, stats.states)
    groups = np.split(
        np.argsort(leaves, kind="stable"), np.cumsum(np.bincount(leaves, minlength=tree.size))[:-1]
    )
    for leaf_node, members in zip(np.flatnonzero(tree.question < 0).tolist(), groups, strict=True):
        consider(leaf_node, members)
    for _ in range(new_leaves):
        if not splits:
            break
        _, node, best, *sides = heapq.heappop(splits)
        question[node], yes[node] = (
            asked.setdefault(answers.questions[best], len(asked)),
            len(question),
        )
        for rows in sides:
            consider(len(question), rows)
            question.append(-1)
            yes.append(-1)

    width = max([tree.width, *(abs(q.column - CENTRE) for q in asked if q.column < POSITION)])
    grown = replace(
        tree, width=width, question=np.array(question), yes=np.array(yes), questions=tuple(asked)
    )
    return grown, tree.leaf[grown.ancestors(len(tree.question))]


class _Answers:
    """Asks every question of many contexts at once."""

    def __init__(self, questions: Sequence[Question], contexts: IntArray) -> None:
        self.questions = sorted(questions, key=lambda question: question.column)
        self.contexts = contexts
        values = np.arange(contexts.max() + 1)
        self.tables = {
            column: np.array(
                [np.isin(values, list(q.values)) for q in questions if q.column == column]
            ).T.copy()
            for column in sorted({question.column for question in questions})
        }

    def __call__(self, rows: IntArray) -> BoolArray:
        """[rows, questions]"""
        return np.concatenate(
            [table[self.contexts[rows, column]] for column, table in self.tables.items()], axis=1
        )
