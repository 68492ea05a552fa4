"""The settings of a run. A comment after each field is its documentation."""

from dataclasses import dataclass, field

from asrkit.acoustic.config import StepConfig
from asrkit.acoustic.neural.config import NeuralConfig
from asrkit.acoustic.tones.config import ToneConfig
from asrkit.audio.config import FeatureConfig
from asrkit.corpora.config import CorpusConfig
from asrkit.discovery.config import DiscoveryConfig
from asrkit.languages.config import LanguageConfig
from asrkit.lm.config import UnitsConfig
from asrkit.recognizer.config import DecodeConfig


@dataclass
class LexiconConfig:
    path: str | None = None  # a CMU, Kaldi, WikiPron or GlobalPhone lexicon; the language supplies the words it lacks
    encoding: str | None = None  # of that file, if it is not Unicode
    silence_probability: float = 0.5  # of a pause between two words
    learn_probabilities: bool = True  # weigh a word's pronunciations by how often training chose each
    min_probability: float = 0.0  # then drop those less likely than this share of the word's likeliest


@dataclass
class AmConfig:
    steps: list[StepConfig] = field(default_factory=list)  # the ladder; each step starts from the one before
    word_position: bool | None = None  # whether trees ask where a phone is in its word; by default if lm.units=word
    neural: NeuralConfig = field(default_factory=NeuralConfig)  # for a step of kind neural


@dataclass
class LmConfig(UnitsConfig):
    text: list[str] = field(default_factory=list)  # files of sentences; each gives a model, mixed with weights from dev
    encoding: str | None = None  # of those files, if they are not Unicode
    transcripts: bool = True  # the training transcripts are one more text
    path: str | None = None  # a finished ARPA model, used instead of any text
    units: str = "word"  # word, subword, hybrid, matched, dpmi, affix or phone
    order: int = 3  # the longest n-gram
    smoothing: str = "kneser-ney"  # or good-turing
    min_counts: list[int] = field(default_factory=list)  # how often an n-gram of each order must occur to be kept
    max_words: int = 100_000  # the commonest this many make the vocabulary


@dataclass
class GraphConfig:
    max_ngrams: int = 250_000  # a larger LM is pruned to this for the search, and applied in full to the lattices
    metasymbols: bool = True  # collapse the language's word endings while the graph is built, if it has any


@dataclass
class SelectConfig:
    rounds: int = 2  # how often the recordings are transcribed, each time by a model trained on the round before
    lm: str = "recording"  # that transcribes: of each recording's own text, focused (all texts) or general (lm.text)
    agreement: bool = True  # keep only what agrees with the text; otherwise train on all that was heard
    min_words: int = 3  # the shortest run of agreeing words that is kept
    max_gap: int = 2  # a run goes on across this many words, if they are spelt much like the text's


@dataclass
class DiscoverConfig(DiscoveryConfig):
    phones: int = 32  # how many of the source model's phones the language is taken to have


@dataclass
class RunConfig:
    stages: list[str] = field(default_factory=list)  # in order; `name:variant` runs a variant in the place of `name`
    exp_dir: str = ""  # where the experiment goes; by default exp/RECIPE
    cache_dir: str = ""  # finished stages, shared by experiments; by default .asrkit-cache beside exp_dir
    seed: int = 0  # of everything random
    device: str = "auto"  # cpu, cuda, cuda:1, ...; auto takes a GPU if there is one
    engine: str = "auto"  # native or k2; auto takes k2 on a GPU if it is installed
    pool: bool = False  # corpus.root holds a corpus folder for each language, named by its code
    source: str | None = None  # the model folder that porting starts from; it decides the features
    lang: LanguageConfig = field(default_factory=LanguageConfig)  # set whole by lang=CODE or lang=FILE.yaml
    corpus: CorpusConfig = field(default_factory=CorpusConfig)  # stage 1
    lexicon: LexiconConfig = field(default_factory=LexiconConfig)  # stage 3
    features: FeatureConfig = field(default_factory=FeatureConfig)  # stage 4
    am: AmConfig = field(default_factory=AmConfig)  # stage 5; set whole by am=NAME
    lm: LmConfig = field(default_factory=LmConfig)  # stage 6
    graph: GraphConfig = field(default_factory=GraphConfig)  # stage 7
    decode: DecodeConfig = field(default_factory=DecodeConfig)  # stage 8
    tones: ToneConfig = field(default_factory=ToneConfig)  # the tones stage of the vietnamese recipe
    select: SelectConfig = field(default_factory=SelectConfig)  # the lightly_supervised recipe
    discover: DiscoverConfig = field(default_factory=DiscoverConfig)  # the unwritten recipe
