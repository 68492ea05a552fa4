"""Lhotse's own `load_audio` is the oracle."""

import json

import numpy as np
import pytest
from lhotse import CutSet, Recording, SupervisionSegment

from asrkit.corpora.cutsets import store_cuts
from asrkit.corpora.prepare import prepare, save_corpus
from asrkit.corpora.samples import load_samples
from asrkit.corpora.sources import source_files
from asrkit.errors import AsrkitError


@pytest.fixture
def cut(corpus):
    corpus.audio("wav/r.wav", seconds=3)
    whole = Recording.from_file(corpus.path("wav/r.wav")).to_cut()
    whole.supervisions = [SupervisionSegment("u", "r", 1, 1.5, text="ta", speaker="ann")]
    return whole.truncate(offset=0.5, duration=2.25).with_id("c")


CHANGES = {
    "padded": lambda cut: cut.pad(4, direction="both"),
    "mixed": lambda cut: cut.mix(cut.drop_supervisions(), offset_other_by=0.3, snr=10),
    "faster": lambda cut: cut.perturb_speed(1.1),
    "quieter": lambda cut: cut.perturb_volume(0.5),
    "in memory": lambda cut: cut.move_to_memory(),
}


def assert_same_speech(prepared, cut):
    [found] = prepared.splits["train"]
    [said] = cut.supervisions
    expected = cut.load_audio()[0, round(16000 * said.start) : round(16000 * said.end)]
    samples = load_samples(found, 16000)
    assert (found.supervisions[0].text, len(samples)) == ("ta", pytest.approx(len(expected), abs=1))
    # A resampled stretch may start between two samples, and has edges of its own.
    tolerance = 0.06 if "_sp" in cut.id else 1e-4
    np.testing.assert_allclose(samples[100:20000], expected[100:20000], atol=tolerance)


@pytest.mark.parametrize("change", CHANGES)
def test_changed_cuts_sound_as_lhotse_makes_them(corpus, cut, change):
    changed = CHANGES[change](cut)
    folder = store_cuts(CutSet.from_cuts([changed]), corpus.path("stored"))
    cut = cut if change == "in memory" else changed
    config = corpus.config(root=str(folder))
    prepared = prepare(config, split=False)
    assert_same_speech(prepared, cut)
    assert len(source_files(config)[1]) == 1
    save_corpus(prepared, corpus.path("prepared"))
    assert_same_speech(prepare(corpus.config(root=str(corpus.path("prepared"))), split=False), cut)


def test_a_shar_archive(corpus, cut):
    folder = corpus.path("shar/train")
    folder.mkdir()
    CutSet.from_cuts([cut]).to_shar(folder, fields={"recording": "flac"})
    assert_same_speech(prepare(corpus.config(root=str(folder.parent)), split=False), cut)
    stored = store_cuts(CutSet.from_shar(in_dir=folder), corpus.path("stored"))
    assert_same_speech(prepare(corpus.config(root=str(stored)), split=False), cut)


def test_a_mixed_cut_runs_nothing_and_fetches_nothing(corpus, cut, tmp_path):
    line = json.dumps(cut.pad(4).to_dict())
    path = json.dumps(str(corpus.path("wav/r.wav")))
    command = json.dumps(f"touch {tmp_path}/ran")
    corpus.text(
        "cuts.jsonl",
        line.replace('"file"', '"command"').replace(path, command),
        line.replace('"file"', '"url"').replace(path, '"http://corpus.invalid/a.wav"'),
    )
    first, second = (problem.cause for problem in corpus.survey().problems)
    assert "allow_commands" in first and "only local" in second
    assert not (tmp_path / "ran").exists()


def test_the_same_cuts_give_the_same_files(corpus, cut):
    def stored(name):
        splits = {"Train": [cut.move_to_memory()], "valid": [cut.with_id("d")]}
        folder = store_cuts(
            {key: CutSet.from_cuts(own) for key, own in splits.items()}, corpus.path(name)
        )
        return {path.name: (path.read_bytes(), path.stat().st_ino) for path in folder.rglob("*.*")}

    first = stored("one")
    assert stored("one") == first
    assert {name: file[0] for name, file in stored("two").items()} == {
        name: file[0] for name, file in first.items()
    }
    assert corpus.read("split", root=str(corpus.path("one"))) == [("train",), ("dev",)]
    with pytest.raises(AsrkitError, match="no split 'spare'"):
        store_cuts({"spare": CutSet.from_cuts([cut])}, corpus.path("one"))
