import numpy as np
import pytest
from scipy.special import expit

from asrkit.lattices.consensus import TimedWord
from asrkit.recognizer.confidence import calibrated, calibration_error, fit_calibration, right_words


def test_the_fit_finds_the_law_that_made_the_words():
    random = np.random.default_rng(0)
    odds = random.uniform(-2, 6, 20_000)
    words = [TimedWord("fives", 0, 1, posterior) for posterior in expit(odds)]
    right = random.random(len(odds)) < expit(0.3 * odds - 1)
    calibration = fit_calibration(words, right)
    assert calibration[:2] == pytest.approx([-1, 0.3], abs=0.06)
    assert calibration_error(expit(odds), right) > 30
    assert calibration_error(calibrated(words, calibration), right) < 2


def test_a_dev_set_with_no_error_gives_high_but_finite_confidence():
    words = [TimedWord("word", 0, 1, 1.0)] * 30
    assert 0.95 < calibrated(words, fit_calibration(words, np.ones(30, bool)))[0] < 1


def test_right_words_and_the_error_by_hand():
    right = right_words(["a", "x", "c", "y", "d"], ["a", "b", "c", "d"])
    assert right.tolist() == [True, False, True, False, True]
    confidences = np.array([0.95, 0.95, 0.5, 0.5, 0.2])
    assert calibration_error(confidences, right) == pytest.approx(100 * (0.9 + 0 + 0.8) / 5)
