import json
import shutil

import numpy as np
import pytest
import soundfile
import soxr
from praatio import textgrid

import asrkit
from asrkit.cli.main import main
from tests.toy import RATE, WORDS, say

SENTENCE = ["kuba", "di", "muda", "mik"]


@pytest.fixture
def model(toy_experiment, tmp_path):
    """A copy, far from its experiment."""
    return shutil.copytree(toy_experiment / "model", tmp_path / "mô hình")


@pytest.fixture
def clip(tmp_path):
    samples, times = say(SENTENCE, np.random.default_rng(5))
    (tmp_path / "in").mkdir()
    soundfile.write(tmp_path / "in/a clip.wav", samples, RATE)
    return tmp_path / "in/a clip.wav", samples, np.array(times)


def test_files_and_arrays_give_the_words_and_their_times(model, clip):
    path, samples, times = clip
    recognizer = asrkit.load(model)
    stereo = np.stack([soxr.resample(samples, RATE, 44100)] * 2)
    assert recognizer.transcribe(path) == recognizer.transcribe(stereo, 44100) == " ".join(SENTENCE)
    words = recognizer.words((samples * 32767).astype(np.int16))
    assert np.array([(word.start, word.end) for word in words]) == pytest.approx(times, abs=0.06)
    assert all(0.5 < word.confidence <= 1.001 for word in words)
    assert recognizer.transcribe(np.zeros(0, np.float32)) == ""


def test_each_format_and_an_unreadable_file_among_good_ones(model, clip, tmp_path, capsys):
    def printed(*arguments, status=0):
        assert main(["transcribe", str(model), *map(str, arguments)]) == status
        return capsys.readouterr()

    output = printed(tmp_path / "absent.wav", clip[0], status=2)
    assert output.out == f"{clip[0]}\t{' '.join(SENTENCE)}\n"
    assert "absent.wav" in output.err
    rows = [line.split() for line in printed(clip[0], "--format", "ctm").out.splitlines()]
    assert [(row[0], row[4]) for row in rows] == [("a_clip", word) for word in SENTENCE]
    assert printed(clip[0], "--format", "srt").out.splitlines()[::2] == ["1", " ".join(SENTENCE)]
    assert [
        word["word"] for word in json.loads(printed(clip[0], "--format", "json").out)["words"]
    ] == SENTENCE


def test_a_long_recording_is_cut_at_its_pauses(model, tmp_path):
    rng = np.random.default_rng(0)
    parts, starts, spoken = [], [], []
    while sum(map(len, parts)) < 45 * RATE:
        spoken += (sentence := rng.choice(WORDS, 5).tolist())
        samples, times = say(sentence, rng)
        starts += [sum(map(len, parts)) / RATE + start for start, _ in times]
        parts += [samples, rng.normal(0, 0.003, RATE)]
    soundfile.write(tmp_path / "long.flac", np.concatenate(parts), RATE)
    words = asrkit.load(model).words(tmp_path / "long.flac")
    found = [
        any(w.word == word and abs(w.start - start) < 0.1 for w in words)
        for word, start in zip(spoken, starts, strict=True)
    ]
    assert np.mean(found) > 0.9
    assert len(words) < 1.1 * len(spoken)


def test_align_writes_the_true_times_even_of_new_words(model, tmp_path, capsys):
    samples, times = say(["kuba", "dum", "ba"], np.random.default_rng(1))
    (tmp_path / "in").mkdir()
    soundfile.write(tmp_path / "in/a.wav", samples, RATE)
    rows = ["id\tpath\tsentence", '../../out\ta.wav\tKuba "dum" ba!', f"b\ta.wav\t{'kuba ' * 40}"]
    (tmp_path / "in/all.tsv").write_text("\n".join(rows))
    assert main(["align", str(model), str(tmp_path / "in"), str(tmp_path / "out")]) == 0
    (path,) = tmp_path.rglob("*.TextGrid")
    assert path.parent == tmp_path / "out"
    grid = textgrid.openTextgrid(str(path), includeEmptyIntervals=False)
    assert np.array([entry[:2] for entry in grid.getTier("words").entries]) == pytest.approx(
        np.array(times), abs=0.06
    )
    assert "".join(entry.label for entry in grid.getTier("phones").entries) == "kubadumba"
    assert [line.split()[4] for line in (tmp_path / "out/words.ctm").read_text().splitlines()] == [
        "kuba",
        "dum",
        "ba",
    ]
    assert "line 3" in (tmp_path / "out/problems.txt").read_text()


def test_damage_to_any_file_of_a_model_is_named(model):
    for path in sorted(model.rglob("*.*")):
        whole = path.read_bytes()
        path.write_bytes(whole[: len(whole) // 2])
        with pytest.raises(asrkit.AsrkitError, match=f"damaged: .*{path.name}"):
            asrkit.load(model)
        path.write_bytes(whole)


def test_a_newer_format_is_named(model):
    (model / "model.json").write_text('{"format": 2}')
    with pytest.raises(asrkit.AsrkitError, match="newer"):
        asrkit.load(model)
