import io

import numpy as np
import pytest
import soundfile
import soxr

from asrkit.audio.copies import RATE, Originals
from asrkit.audio.synthesis import speak

TEXTS = ["the river runs past the old mill", "seven children were singing", "a cold wind at night"]


@pytest.fixture(scope="module")
def clips():
    """Synthetic speech over a faint noise, at 16 kHz."""
    noise = np.random.default_rng(0).normal
    spoken = (soxr.resample(*speak(text, "en"), 16000) for text in TEXTS)
    return [(samples + noise(0, 0.003, len(samples))).astype(np.float32) for samples in spoken]


def low(samples):
    return soxr.resample(samples, 16000, RATE)


def test_a_copy_is_found_after_joining_and_lossy_coding(clips):
    originals = Originals(map(low, clips[:2]))
    file = io.BytesIO()
    soundfile.write(file, 0.5 * np.r_[clips[2][:12345], clips[1]], 16000, "VORBIS", format="OGG")
    file.seek(0)
    assert originals.are_in(low(soundfile.read(file, dtype="float32")[0]))
    assert originals.are_in(low(clips[0][7001:]))
    assert not originals.are_in(low(clips[2]))


def test_silence_and_nothing_are_no_copies(clips):
    silence = np.zeros(3 * RATE, np.float32)
    assert not Originals([silence]).are_in(silence)
    assert not Originals([]).are_in(low(clips[0]))
    assert not Originals([low(clips[0])]).are_in(silence[:10])
