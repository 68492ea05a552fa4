import numpy as np
import pytest

from asrkit.audio.pitch import pitch_features, tone_features, track_pitch
from asrkit.audio.read import read_audio


def glide(low, high, rate=16000):
    """A second of harmonics gliding between two pitches, and the true F0.

    There is 0.3 s of faint noise on each side.
    """
    f0 = np.geomspace(low, high, rate)
    phase = 2 * np.pi * np.cumsum(f0) / rate
    voice = np.pad(sum(np.sin(k * phase) / k for k in range(1, 8)), int(0.3 * rate))
    noise = np.random.default_rng(0).normal(0, 0.003, len(voice))
    return (0.1 * voice + noise).astype(np.float32), np.interp(
        (np.arange(100) + 0.5) / 100, np.arange(rate) / rate, f0
    )


@pytest.mark.parametrize(
    ("low", "high", "rate"), [(70, 140, 16000), (300, 150, 8000), (250, 500, 44100)]
)
def test_a_glide_is_followed_in_time_and_silence_is_unvoiced(low, high, rate):
    samples, truth = glide(low, high, rate)
    f0 = track_pitch(samples + 0.05, rate)
    assert f0[32:128] == pytest.approx(truth[2:98], rel=0.01)
    assert abs(np.mean(f0[32:128] / truth[2:98]) - 1) < 0.002  # half a frame late would be 0.0035
    assert not f0[:28].any() and not f0[132:].any()


@pytest.mark.parametrize(
    ("length", "frames"), [(0, 0), (79, 0), (80, 1), (239, 1), (240, 2), (16000, 100)]
)
def test_silence_of_any_length(length, frames):
    samples = np.zeros(length, np.float32)
    features, voiced = tone_features(samples, 16000)
    assert track_pitch(samples, 16000).tolist() == voiced.tolist() == [0] * frames
    assert features.shape == (frames, 6) and np.isfinite(features).all()
    features = pitch_features(samples, 16000)
    assert features.shape == (frames, 3) and np.isfinite(features).all()


def test_tone_features_are_normalised_per_sentence():
    features, voiced = tone_features(glide(100, 200)[0], 16000)
    assert features[voiced][:, [0, 3]].mean(axis=0) == pytest.approx([0, 0], abs=1e-4)
    assert features[voiced][:, [0, 3]].std(axis=0) == pytest.approx([1, 1], abs=1e-4)
    assert features[40:120, 1] == pytest.approx(np.sqrt(12) / 100, rel=0.15)


def test_pitch_features_do_not_depend_on_the_speakers_register():
    low, high = (pitch_features(glide(start, 1.5 * start)[0], 16000) for start in (100, 220))
    assert low[35:125] == pytest.approx(high[35:125], abs=0.1)
    assert (low[35:125, 2] > 0).all()
    assert low[35:125, 0].min() > low[:25, 0].max() + 1


def test_agreement_with_praat_on_speech(data):
    parselmouth = pytest.importorskip("parselmouth")
    pairs = []
    for clip in sorted((data / "speech/vi/clips").iterdir())[::40]:
        samples = read_audio(clip, 16000)
        praat = parselmouth.Sound(samples.astype(float), 16000).to_pitch_cc(
            0.01, 60, pitch_ceiling=600
        )
        pairs.append(
            [
                praat.selected_array["frequency"],
                track_pitch(samples, 16000)[(praat.xs() * 100).astype(int)],
            ]
        )
    theirs, ours = np.concatenate(pairs, axis=1)
    both = (theirs > 0) & (ours > 0)
    error = abs(ours[both] / theirs[both] - 1)
    assert np.mean((theirs > 0) == (ours > 0)) > 0.9
    assert np.mean(error > 0.2) < 0.05
    assert np.median(error) < 0.01
