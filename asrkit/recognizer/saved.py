"""A saved model, ready to transcribe."""

import os
from functools import cached_property
from pathlib import Path

from asrkit.acoustic.model import load_model
from asrkit.acoustic.tones.model import load_tones
from asrkit.arrays import FloatArray
from asrkit.audio.config import FeatureConfig
from asrkit.audio.features import extract
from asrkit.engines.engine import choose_device, choose_engine
from asrkit.errors import AsrkitError
from asrkit.files import read_json
from asrkit.graphs.storage import load_graph
from asrkit.languages.config import LanguageConfig
from asrkit.languages.registry import make_language
from asrkit.lattices.lattice import Weights
from asrkit.lexicon.storage import load_lexicon
from asrkit.lm.ngram import load_lm
from asrkit.recognizer.config import DecodeConfig
from asrkit.recognizer.decoder import Decoder
from asrkit.recognizer.manifest import DAMAGED, read_manifest, verify
from asrkit.recognizer.reading import Reading


class SavedModel:
    """The parts of a model folder, for one of its languages."""

    def __init__(
        self, path: str | os.PathLike[str], lang: str | None, device: str, engine: str
    ) -> None:
        self.folder = Path(path).expanduser()
        manifest = read_manifest(self.folder)
        verify(self.folder, manifest)
        codes = manifest["languages"]
        if lang not in codes and (lang or codes[1:]):
            raise AsrkitError(
                f"the model's languages are {', '.join(codes)}",
                "Choose one with --lang.",
                self.folder,
            )
        self.code = lang or codes[0]
        self.home = self.folder / "languages" / str(codes.index(self.code))
        self.device = choose_device(device)
        self.engine = choose_engine(engine, self.device)
        try:
            self.features = FeatureConfig(**manifest["features"])
            self.language = make_language(LanguageConfig(**read_json(self.home / "language.json")))
            self.acoustic = load_model(self.folder).to(self.device)
            self.lexicon = load_lexicon(self.home / "lexicon.json")
            self.tones = load_tones(self.home)
            decoding = read_json(self.home / "decoding.json")
            self.of_phones = decoding["unit"] == "phone"
            self.search = (
                Weights(**decoding["search"]) if "search" in decoding else None
            )  # early models have none
            self.config = DecodeConfig(**decoding["config"])
            self.reading = Reading(
                Weights(**decoding["reading"]["weights"]), decoding["reading"]["consensus"]
            )
        except (LookupError, TypeError, ValueError, RuntimeError) as error:
            raise AsrkitError(f"the model is damaged: {error!r}", DAMAGED, self.folder) from None

    def extract(self, samples: FloatArray) -> FloatArray:
        """The features [frames, dimensions] of samples at the model's rate, before normalisation."""
        return extract(samples, self.features)

    @cached_property
    def decoder(self) -> Decoder:
        lm = load_lm(self.home / "lm.safetensors")
        graph, index = (
            load_graph(self.home / "graph.safetensors", lm.words),
            self.acoustic.language_index(self.code),
        )
        decoder = Decoder(
            self.acoustic, graph, lm, self.lexicon, self.engine, self.config, index, self.of_phones
        )
        if self.search:
            decoder.search_with(self.search)
        return decoder
