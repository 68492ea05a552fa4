"""Settings of the features."""

from dataclasses import dataclass
from typing import Literal

FRAME_SECONDS = 0.01


@dataclass
class FeatureConfig:
    # fbank (GMMs take its cepstra), mfcc, or waveform (raw 10 ms frames, for a pretrained encoder)
    kind: Literal["fbank", "mfcc", "waveform"] = "fbank"
    # all audio is resampled to this
    sample_rate: int = 16000
    # mel filters
    bins: int = 40
    # append voicing, log F0 and its delta
    pitch: bool = False
    # remove the mean of each utterance, of each speaker, or none
    cmvn: Literal["utterance", "speaker", "none"] = "utterance"
    # also divide by the standard deviation
    variance: bool = False
