from collections import Counter

import numpy as np
import pytest

from asrkit.audio.espeak import phonemes
from asrkit.audio.synthesis import VARIANTS, speak
from asrkit.errors import AsrkitError
from asrkit.files import bundled, read_lines
from asrkit.languages.registry import find_language, make_language


def test_speech_does_not_depend_on_what_was_said_before():
    first, rate = speak("xin chào các bạn", "vi", "f2")
    speak("hello", "en", "m3", 220, 20)
    assert "ʃ" in phonemes("schön", "de")
    np.testing.assert_array_equal(speak("xin chào các bạn", "vi", "f2")[0], first)
    assert (
        first.dtype == np.float32 and 0.5 < len(first) / rate < 3 and 0.1 < np.abs(first).max() <= 1
    )


def test_variant_pitch_and_speed_all_matter():
    settings = [*((variant, 175, 50) for variant in VARIANTS), ("", 175, 50), ("", 175, 80)]
    assert len({speak("chào", "vi", *setting)[0].tobytes() for setting in settings}) == len(
        settings
    )
    assert len(speak("xin chào", "vi", speed=120)[0]) > 1.3 * len(
        speak("xin chào", "vi", speed=200)[0]
    )


def test_unknown_voice():
    with pytest.raises(AsrkitError, match="no voice"):
        speak("a", "nowhere")


def test_the_demo_sentences_reuse_every_syllable():
    vietnamese = make_language(find_language("vi"))
    lines = read_lines(bundled("recipes") / "demo" / "sentences.txt")
    counts = Counter(word for line in lines for word in vietnamese.normalize(line))
    assert min(counts.values()) >= 2
    assert None not in map(vietnamese.tone, counts)
