"""A corpus may grow, and be corrected, without any utterance changing its split."""

import random
import shutil
from pathlib import Path

import pytest

from asrkit.cli.main import main
from asrkit.corpora.entries import Entry
from asrkit.corpora.history import EarlierSplits, placements
from asrkit.corpora.prepare import load_corpus, prepare, save_corpus
from asrkit.corpora.screen import Utterance
from asrkit.corpora.splits import hold_out
from asrkit.files import read_json, write_json

NAMES = ["test", "dev"]


def utterance(number, speaker, shift=0.0):
    start = 2 * number + shift
    entry = Entry(Path("t"), 1, Path("a.wav"), "x", f"u{start:g}", speaker, None, start, start + 2)
    return Utterance(entry, "a")


def homes(splits):
    return {round(each.entry.start / 2): name for name, own in splits.items() for each in own}


@pytest.mark.parametrize("each", [1, 1000])
def test_a_fresh_draw_gives_a_tenth_and_ignores_additions(each):
    speech = [utterance(number, f"s{number // each}") for number in range(2000)]
    before = homes(hold_out(speech[:300], NAMES, 0)[0])
    splits = hold_out(speech, NAMES, 0)[0]
    assert before.items() <= homes(splits).items()
    assert [len(splits[name]) for name in NAMES] == pytest.approx([200, 200], abs=40)


@pytest.mark.parametrize("seed", range(10))
def test_earlier_splits_outlast_new_speakers_and_moved_boundaries(seed):
    rng = random.Random(seed)
    speakers = []
    earlier = None
    before = {}
    for step in range(1, 12):
        speakers += [f"s{rng.randrange(step)}" for _ in range(rng.randrange(3, 9))]
        speech = [utterance(n, speaker, rng.random() / 4) for n, speaker in enumerate(speakers)]
        splits = hold_out(speech, NAMES, seed, earlier)[0]
        assert all(splits.values()) and before.items() <= homes(splits).items()
        before = homes(splits)
        earlier = EarlierSplits(Path("exp"), placements(splits))


def test_a_held_out_speakers_new_speech_stays_out_of_training():
    speech = [utterance(number, f"s{number % 5}") for number in range(100)]
    earlier = EarlierSplits(Path("exp"), placements(hold_out(speech[:10], NAMES, 0)[0]))
    splits = hold_out(speech, NAMES, 0, earlier)[0]
    assert sum(len({each.entry.speaker for each in own}) for own in splits.values()) == 5


def test_a_published_corpus_gets_the_dev_split_that_it_always_got():
    speech = [utterance(number, f"s{number}") for number in range(30)]
    dev = hold_out(speech, ["dev"], 0, published=True)[0]["dev"]
    assert [each.entry.speaker for each in dev] == ["s4", "s6", "s12"]


@pytest.fixture
def run(corpus, tmp_path):
    def run(name, speakers, *settings):
        rows = [f"a.wav,{speaker},{n},{n + 1},ta" for n, speaker in enumerate(speakers)]
        corpus.text("t.csv", "path,speaker,start,end,text", *rows)
        places = [f"corpus.root={corpus.root}", f"exp_dir={tmp_path / name}"]
        assert main(["run", "monolingual", "--to", "prepare", *places, *settings]) == 0
        splits = load_corpus(tmp_path / name / "01_prepare").splits
        return {cut.id: split for split, cuts in splits.items() for cut in cuts}

    corpus.audio("a.wav", seconds=40, rate=8000)
    return run


def test_runs_find_earlier_splits_in_the_cache_or_the_experiment(run, tmp_path):
    first = run("one", "ab" * 10)
    run("subset", "ab" * 10, "corpus.train_minutes=0.05")
    assert first.items() <= run("two", "ab" * 10 + "cd" * 5).items()
    shutil.rmtree(tmp_path / ".asrkit-cache")
    assert first.items() <= run("one", "ab" * 10 + "cdef" * 5).items()


def test_an_experiment_of_an_older_release_keeps_its_splits(run, corpus, tmp_path):
    """It has no list of placements, and another rule chose its splits."""
    run("exp", "a" * 30)
    shutil.rmtree(tmp_path / ".asrkit-cache")
    folder = tmp_path / "exp/01_prepare"
    old = prepare(corpus.config(), seed=5)
    save_corpus(old, folder)
    (folder / "splits.json").unlink()
    write_json(folder / "stage.json", read_json(folder / "stage.json") | {"files": {}})
    before = {cut.id: split for split, cuts in old.splits.items() for cut in cuts}
    assert before.items() <= run("exp", "a" * 40).items()
