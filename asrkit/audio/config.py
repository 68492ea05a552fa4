"""Settings of the features."""

from dataclasses import dataclass

FRAME_SECONDS = 0.01


@dataclass
class FeatureConfig:
    kind: str = "fbank"  # fbank (GMMs take its cepstra), mfcc, or waveform (raw 10 ms frames, for wav2vec2)
    sample_rate: int = 16000  # all audio is resampled to this
    bins: int = 40  # mel filters
    pitch: bool = False  # append voicing, log F0 and its delta
    cmvn: str = "utterance"  # remove the mean of each utterance, of each speaker, or none
    variance: bool = False  # also divide by the standard deviation
