"""The discovery stage of the unwritten recipe, on the toy language."""

import json
import shutil

import numpy as np
import pytest
import soundfile

from asrkit.cli.main import main
from asrkit.pipeline.word_list import load_word_list
from tests.toy import CHORDS, RATE, WORDS, write_corpus, write_language

QUICK = """
stages: [prepare, text, lexicon, features, am, lm, graph, decode, score]
am: {steps: [{kind: mono, iterations: 10, realign: 5}]}
"""


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A source that knows the toy's sounds from other speakers."""
    home = tmp_path_factory.mktemp("unwritten")
    write_language(home / "toy.yaml")
    write_corpus(home / "other", (30, 4, 4), seed=1)
    write_corpus(home / "corpus")
    (home / "quick.yaml").write_text(QUICK)
    run(home, home / "quick.yaml", "other", "source")
    return home


def run(home, recipe, corpus, name, *more):
    settings = [f"lang={home / 'toy.yaml'}", f"corpus.root={home / corpus}"]
    assert main(["run", str(recipe), *settings, f"exp_dir={home / name}", *more]) == 0
    return home / name


def find_words(home, corpus):
    source = f"source={home / 'source/model'}"
    return run(home, "unwritten", corpus, f"{corpus}-exp", source, "--to", "text")


@pytest.fixture(scope="module")
def found(home):
    return find_words(home, "corpus")


def test_the_commonest_words_are_the_language_s_with_their_translations(found):
    commonest = load_word_list(found / "03_text")[: len(WORDS)]
    glosses = {"".join(word.phones): next(iter(word.glosses)) for word in commonest}
    assert glosses == {word: f"x{word[::-1]}" for word in WORDS}
    assert 'id="words"' in (found / "report.html").read_text("utf-8")
    scores = json.loads((found / "results.json").read_text())["discovery"]
    assert min(scores["train"]["boundary_f"], scores["dev"]["boundary_f"]) > 90


def test_an_example_begins_and_ends_with_the_sounds_of_its_word(home, found):
    def letter(samples):

        spectrum = np.abs(np.fft.rfft(samples * np.hanning(len(samples)), RATE))

        def strength(name):
            return min(spectrum[int(0.95 * hz) : int(1.05 * hz)].max() for hz in CHORDS[name])

        return max(CHORDS, key=strength)

    for word in load_word_list(found / "03_text")[: len(WORDS)]:
        example = word.examples[0]
        samples, _ = soundfile.read(home / f"corpus/clips/{example.utterance}.wav")
        said = samples[round(example.start * RATE) : round(example.end * RATE)]
        assert letter(said[320:1120]) == word.phones[0]
        assert letter(said[-1120:-320]) == word.phones[-1]


def test_neither_transcripts_nor_test_speech_affect_the_words(home, found):
    bare = shutil.copytree(home / "corpus", home / "bare")
    (bare / "test.tsv").write_text("\n".join((bare / "test.tsv").read_text().splitlines()[:3]))
    for table in bare.glob("*.tsv"):
        header, *rows = (line.split("\t") for line in table.read_text().splitlines())
        text = "" if table.stem == "train" else "ba"  # dev and test cannot do without
        changed = [[speaker, path, text, translation] for speaker, path, _, translation in rows]
        table.write_text("".join("\t".join(row) + "\n" for row in [header, *changed]))
    other = find_words(home, "bare")
    assert load_word_list(other / "03_text") == load_word_list(found / "03_text")
    assert "train" not in json.loads((other / "results.json").read_text())["discovery"]
