import numpy as np
from scipy.signal import lfilter

from asrkit.audio.speakers import cluster_speakers, voice_statistics


def moments(frames):
    extended = np.c_[np.ones(len(frames)), frames]
    return extended.T @ extended


def test_gaussian_voices_are_told_apart_across_batches():
    rng = np.random.default_rng(0)
    speakers = [0, 1, 2, *rng.integers(3, size=420), 3, 3]
    statistics = [
        moments(10 * rng.standard_normal((200, 4)) + 20 * np.eye(4)[speaker])
        for speaker in speakers
    ]
    assert cluster_speakers(statistics, penalty=2) == speakers


def test_two_segments_merge_where_the_criterion_changes_sign():
    rng = np.random.default_rng(0)
    a, b = 30 * rng.standard_normal((300, 3)), 45 * rng.standard_normal((200, 3))
    costs = [
        len(x) / 2 * np.log(np.linalg.det(np.cov(x.T, bias=True))) for x in (np.r_[a, b], a, b)
    ]
    break_even = (costs[0] - costs[1] - costs[2]) / ((3 + 6) / 2 * np.log(500))
    assert cluster_speakers([moments(a), moments(b)], 0.99 * break_even) == [0, 1]
    assert cluster_speakers([moments(a), moments(b)], 1.01 * break_even) == [0, 0]


def test_timbre_counts_and_loudness_does_not():
    noise = np.random.default_rng(0).standard_normal((4, 48000))
    clips = [
        lfilter([gain], [1, pole], x)
        for x, gain, pole in zip(noise, [0.1, 0.1, 0.01, 0.01], [0.8, -0.8] * 2, strict=True)
    ]
    assert cluster_speakers(
        [voice_statistics(clip.astype(np.float32), 16000) for clip in clips]
    ) == [0, 1, 0, 1]


def test_no_segments_and_degenerate_ones():
    assert cluster_speakers([]) == []
    assert cluster_speakers([voice_statistics(np.zeros(10, np.float32), 16000)] * 2) == [0, 0]


def test_with_too_many_voices_the_most_alike_merge():
    rng = np.random.default_rng(0)
    statistics = [moments(rng.standard_normal((200, 2)) + mean) for mean in (0, 50, 3, 53)]
    assert cluster_speakers(statistics) == [0, 1, 2, 3]
    assert cluster_speakers(statistics, at_most=2) == [0, 1, 0, 1]
