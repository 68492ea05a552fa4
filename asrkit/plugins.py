"""All that a plug-in needs of asrkit. docs/plugins.md describes each kind."""

from asrkit.acoustic.neural.config import NetworkConfig
from asrkit.acoustic.neural.criteria import Criterion, Ctc, LfMmi
from asrkit.acoustic.neural.encoder import Network, Stem
from asrkit.corpora.entries import Entry
from asrkit.corpora.folder import Folder
from asrkit.corpora.layouts.registry import Layout
from asrkit.languages.config import LanguageConfig
from asrkit.languages.g2p import G2P
from asrkit.pipeline.catalog import StagePlugin as Stage
from asrkit.pipeline.job import Job
from asrkit.registry import register

__all__ = [
    "G2P",
    "Criterion",
    "Ctc",
    "Entry",
    "Folder",
    "Job",
    "LanguageConfig",
    "Layout",
    "LfMmi",
    "Network",
    "NetworkConfig",
    "Stage",
    "Stem",
    "register",
]
