"""The loop: draft a folder, correct it, and give it back. EAF is read with pympi, and TextGrids
with Praat itself."""

import json
import re
from datetime import datetime
from itertools import groupby

import numpy as np
import parselmouth
import pympi
import pytest
import soundfile
from lxml import etree
from praatio import textgrid

import asrkit
from asrkit.cli.main import main
from asrkit.lattices.consensus import TimedWord
from asrkit.recognizer import streaming
from asrkit.recognizer.drafts.channels import ChannelNames
from asrkit.recognizer.drafts.formats import Draft, render
from asrkit.recognizer.drafts.review import doubt_about, review_table
from asrkit.recognizer.utterances import Utterance
from tests.toy import RATE, say

SENTENCES = ["kuba di muda mik", "akim bud dia ba", "muda kuba akim di"]
NAME = "Tío's story #1 (v.2)"
FORMATS = {"eaf": "eaf", "textgrid": "TextGrid"} | {
    form: form for form in ("vtt", "srt", "txt", "ctm", "json")
}


def speak(sentences, seed=5):
    """The samples, and each sentence's start and end in milliseconds."""
    rng = np.random.default_rng(seed)
    parts = []
    spans = []
    for sentence in sentences:
        start = sum(map(len, parts))
        parts.append(say(sentence.split(), rng)[0])
        spans.append((start * 1000 // RATE, (start + len(parts[-1])) * 1000 // RATE))
        parts.append(rng.normal(0, 0.003, RATE))
    return np.concatenate(parts), spans


@pytest.fixture
def model(toy_experiment):
    return toy_experiment / "model"


@pytest.fixture
def spans(tmp_path):
    """Of the sentences in the recording `in/NAME.wav`."""
    samples, spans = speak(SENTENCES)
    (tmp_path / "in").mkdir()
    soundfile.write(tmp_path / f"in/{NAME}.wav", samples, RATE)
    return spans


@pytest.fixture
def run(capsys):
    def run(*arguments, status=0):
        found = main(list(map(str, arguments)))
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    return run


@pytest.fixture
def draft(run, model, tmp_path, spans):
    def draft(form, *options, source="in", out="out", status=0):
        arguments = (tmp_path / source, "--format", form, "--out", tmp_path / out, *options)
        return run("transcribe", model, *arguments, status=status)

    return draft


def segmented_eaf(path, spans, texts, origin=None):
    """As Toolbox users lay it out: the transcript and a translation under a tier of ids."""
    document = pympi.Eaf()
    document.remove_tier("default")
    document.add_linked_file(f"file:///old/{NAME}.wav", f"./{NAME}.wav", time_origin=origin)
    document.add_linguistic_type("child", "Symbolic_Association", timealignable=False)
    document.add_tier("ref@Ana", part="Ana")
    for tier in ("tx@Ana", "ft@Ana"):
        document.add_tier(tier, "child", "ref@Ana", part="Ana")
    for number, ((start, end), text) in enumerate(zip(spans, texts, strict=True)):
        document.add_annotation("ref@Ana", start, end, f"story.{number:03d}")
        document.add_ref_annotation("ft@Ana", "ref@Ana", start + 1, "")
        if text is not None:
            document.add_ref_annotation("tx@Ana", "ref@Ana", start + 1, text)
    document.to_file(str(path))
    return path


def texts_of(path, tier):
    return [row[2] for row in sorted(pympi.Eaf(str(path)).get_annotation_data_for_tier(tier))]


def assert_follows_elans_schema(path):
    """The order, required attributes, types and keys of EAF's schema, and ELAN's constraints."""
    root = etree.parse(str(path)).getroot()
    order = ["HEADER", "TIME_ORDER", "TIER", "LINGUISTIC_TYPE", "LOCALE", "CONSTRAINT"]
    tags = [tag for tag, _ in groupby(child.tag for child in root)]
    assert tags == [tag for tag in order if tag in tags]
    assert datetime.fromisoformat(root.get("DATE")) and {"AUTHOR", "VERSION"} <= set(root.keys())
    header = [child.tag for child in root.find("HEADER")]
    assert header == sorted(header)  # MEDIA_DESCRIPTOR, then PROPERTY
    assert not root.xpath("//MEDIA_DESCRIPTOR[not(@MEDIA_URL and @MIME_TYPE)]")
    ids = root.xpath("//@ANNOTATION_ID | //@TIME_SLOT_ID | //@STEREOTYPE")
    assert len(ids) == len(set(ids)) and all(re.fullmatch(r"[A-Za-z_]\w*", name) for name in ids)
    for references, keys in (
        ("//@TIME_SLOT_REF1 | //@TIME_SLOT_REF2", "//@TIME_SLOT_ID"),
        ("//@ANNOTATION_REF", "//@ANNOTATION_ID"),
        ("//@PARENT_REF", "//@TIER_ID"),
        ("//@LINGUISTIC_TYPE_REF", "//@LINGUISTIC_TYPE_ID"),
        ("//@CONSTRAINTS", "//@STEREOTYPE"),
    ):
        assert set(root.xpath(references)) <= set(root.xpath(keys))
        assert len(root.xpath(keys)) == len(set(root.xpath(keys)))
    assert all(value.isdecimal() for value in root.xpath("//@TIME_VALUE"))
    document = pympi.Eaf(str(path))
    for tier in root.xpath("TIER[ANNOTATION/ALIGNABLE_ANNOTATION]"):
        aligned = document.tiers[tier.get("TIER_ID")][0].values()
        own = sorted((document.timeslots[a], document.timeslots[b]) for a, b, *_ in aligned)
        assert all(start < end for start, end in own)
        assert (np.diff(np.ravel(own)) >= 0).all()
        if parent := tier.get("PARENT_REF"):
            outer = document.get_annotation_data_for_tier(parent)
            assert all(any(a <= start and end <= b for a, b, _ in outer) for start, end in own)


def test_an_eaf_links_its_recording_and_has_utterances_words_and_confidences(
    draft, spans, tmp_path
):
    assert "[1/1]" in draft("eaf").err
    path = tmp_path / f"out/{NAME}.eaf"
    assert_follows_elans_schema(path)
    document = pympi.Eaf(str(path))
    (media,) = document.media_descriptors
    assert media["RELATIVE_MEDIA_URL"] == "../in/Tío's story %231 (v.2).wav"
    utterances = sorted(document.get_annotation_data_for_tier("utterances@speaker1"))
    assert [text for *_, text in utterances] == SENTENCES
    assert np.allclose([row[:2] for row in utterances], spans, atol=200)
    assert texts_of(path, "words@speaker1") == " ".join(SENTENCES).split()
    confidences = [float(value) for value in texts_of(path, "confidence@speaker1")]
    assert len(confidences) == 12 and all(0.5 < value <= 1 for value in confidences)


def test_each_speaker_has_tiers_even_if_words_stray_outside_their_utterances(tmp_path):
    utterances = [
        Utterance(0.5, 1.0, 0, [TimedWord("<a&>", 0.4, 0.8, 0.5), TimedWord('"b', 0.7, 1.2, 1)]),
        Utterance(0.9, 2.0, 1, [TimedWord("c", 1.0, 1.5, 0.25)]),
    ]
    found = Draft("a.wav", 3.0, utterances)
    for form, suffix in FORMATS.items():
        text = render(found, form, ChannelNames([]))
        (tmp_path / f"a.{suffix}").write_text(text, encoding="utf-8")
    assert_follows_elans_schema(tmp_path / "a.eaf")
    assert texts_of(tmp_path / "a.eaf", "utterances@speaker1") == ['<a&> "b']
    assert texts_of(tmp_path / "a.eaf", "confidence@speaker2") == ["0.25"]
    grid = parselmouth.read(str(tmp_path / "a.TextGrid"))
    assert parselmouth.praat.call(grid, "Get number of tiers") == 6
    assert parselmouth.praat.call(grid, "Get label of interval", 1, 2) == '<a&> "b'
    cue = '00:00:00.400 --> 00:00:01.200\n<v speaker1>&lt;a&amp;&gt; "b\n'
    assert cue in (tmp_path / "a.vtt").read_text()


def test_every_format_scores_against_every_other(draft, run, spans, tmp_path):
    paths = [tmp_path / f"{form}/{NAME}.{suffix}" for form, suffix in FORMATS.items()]
    for form in FORMATS:
        draft(form, out=form)
    truth = segmented_eaf(tmp_path / "truth.eaf", spans, ["kuba di muda ba", *SENTENCES[1:]])
    pairs = [(truth, path, 1) for path in paths] + [(a, b, 0) for a in paths for b in paths]
    pairs += [(a.parent, b.parent, 0) for a in paths for b in paths]
    for ref, hyp, errors in pairs:
        found = json.loads(run("score", ref, hyp, "--json").out)
        assert (found["errors"], found["ref_len"]) == (errors, 12), (ref, hyp)


@pytest.mark.parametrize("form", ["eaf", "textgrid", "vtt", "srt", "ctm", "json"])
def test_a_draft_goes_back_in_as_a_corpus(draft, run, model, tmp_path, form):
    draft(form, out="in")
    run("align", model, tmp_path / "in", tmp_path / "aligned")
    grid = textgrid.openTextgrid(str(tmp_path / f"aligned/{NAME}.TextGrid"), False)
    said = " ".join(entry.label for entry in grid.getTier("utterances").entries)
    assert said == " ".join(SENTENCES)


def test_a_run_resumes_and_leaves_a_corrected_draft_alone(draft, tmp_path):
    (tmp_path / "in/day 2").mkdir()
    for name in ("b.wav", "b.flac", "day 2/b.wav"):
        soundfile.write(tmp_path / "in" / name, speak(SENTENCES[:1])[0], RATE)
    (tmp_path / "in/broken.wav").write_text("not audio")
    assert "broken.wav" in draft("eaf", status=2).err
    (tmp_path / "in/broken.wav").unlink()
    out = tmp_path / "out"
    names = {path.relative_to(out).as_posix() for path in out.rglob("*.eaf")}
    assert names == {f"{NAME}.eaf", "b.eaf", "b.wav.eaf", "day 2/b.eaf"}

    path = out / f"{NAME}.eaf"
    corrected = path.read_text("utf-8").replace(SENTENCES[0], "").replace("akim bud", "akim mud")
    path.write_text(corrected, "utf-8")
    (out / "day 2/b.eaf").unlink()
    assert "1 written, 2 already done, 1 kept" in draft("eaf").err
    assert "3 written, 1 kept" in draft("eaf", "--speakers", "2").err
    assert path.read_text("utf-8") == corrected

    draft("eaf", "--overwrite")
    assert texts_of(path, "utterances@speaker1") == SENTENCES
    assert (out / f"{NAME}.eaf.bak").read_text("utf-8") == corrected


def test_a_file_that_asrkit_did_not_write_is_kept(draft, tmp_path):
    (tmp_path / f"in/{NAME}.txt").write_text("mine")
    assert "1 kept" in draft("txt", out="in").err
    assert (tmp_path / f"in/{NAME}.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("source", "out"), [("in", "out"), ("in", "in"), (f"in/{NAME}.eaf", "out")]
)
def test_a_segmented_eaf_is_filled_and_all_else_is_kept(draft, spans, tmp_path, source, out):
    origin = spans[0][1] + 500
    shifted = [(start - origin, end - origin) for start, end in spans[1:]]
    spans = [(0, 200), *shifted, (shifted[1][1] + 100, shifted[1][1] + 800)]
    given = segmented_eaf(tmp_path / f"in/{NAME}.eaf", spans, ["Mine.", "", None, ""], origin)
    before = given.read_bytes()
    for _ in range(2):
        draft("eaf", source=source, out=out)
    path = tmp_path / f"{out}/{NAME}.eaf"
    assert texts_of(path, "tx@Ana") == ["Mine.", *SENTENCES[1:], ""]
    assert texts_of(path, "ft@Ana") == [""] * 4
    old = {tuple(each.items()) for each in etree.fromstring(before).iter("{*}*")}
    new = {tuple(each.items()) for each in etree.parse(str(path)).iter("{*}*")}
    assert [dict(each).get("TIME_ORIGIN") for each in old - new] == [str(origin)] * (out == "out")
    assert (tmp_path / f"in/{NAME}.eaf{'.bak' * (out == 'in')}").read_bytes() == before


def test_the_tier_to_fill_is_one_in_use_and_is_asked_for_if_in_doubt(draft, spans, tmp_path):
    document = pympi.Eaf()  # with the unused tier `default`
    path = tmp_path / f"out/{NAME}.eaf"

    def add_empty_tier(name):
        document.add_tier(name)
        for start, end in spans:
            document.add_annotation(name, start, end, "")
        document.to_file(str(tmp_path / f"in/{NAME}.eaf"))

    add_empty_tier("Kichwa")
    draft("eaf")
    assert texts_of(path, "Kichwa") == SENTENCES
    add_empty_tier("Spanish")
    assert "--tier" in draft("eaf", status=2).err
    draft("eaf", "--tier", "Kichwa")
    assert (texts_of(path, "Kichwa"), texts_of(path, "Spanish")) == (SENTENCES, [""] * 3)


def test_an_eaf_without_segments_gains_the_drafts_tiers(draft, tmp_path):
    segmented_eaf(tmp_path / f"in/{NAME}.eaf", [], [])
    draft("eaf")
    path = tmp_path / f"out/{NAME}.eaf"
    assert texts_of(path, "utterances@speaker1") == SENTENCES
    assert "tx@Ana" in pympi.Eaf(str(path)).get_tier_names()


@pytest.mark.parametrize("form", ["long_textgrid", "short_textgrid"])
def test_a_textgrid_is_filled_on_the_tier_of_whoever_speaks(draft, spans, tmp_path, form):
    first, second, third = [(start / 1000, end / 1000) for start, end in spans]
    end = third[1] + 1
    grid = textgrid.Textgrid(0, end)
    grid.addTier(textgrid.IntervalTier("Ana", [(*first, 'my "own"'), (*third, "?")], 0, end))
    grid.addTier(textgrid.PointTier("bell", [(1.0, "")], 0, end))
    grid.addTier(textgrid.IntervalTier("Bo", [(*second, "??")], 0, end))
    given = tmp_path / f"in/{NAME}.TextGrid"
    grid.save(str(given), form, includeBlankSpaces=True)
    marked = given.read_text("utf-8")
    given.write_text(re.sub(r'"\?+"', '""', marked), "utf-16")
    draft("textgrid")
    expected = marked.replace('"??"', f'"{SENTENCES[1]}"').replace('"?"', f'"{SENTENCES[2]}"')
    assert (tmp_path / f"out/{NAME}.TextGrid").read_text("utf-8").strip() == expected.strip()


def test_a_ctm_names_the_channels_of_its_stm(run, model, tmp_path):
    voices = [
        speak([sentence], seed)[0][: 5 * RATE // 2] for seed, sentence in enumerate(SENTENCES[:2])
    ]
    (tmp_path / "in").mkdir()
    soundfile.write(tmp_path / "in/call.wav", np.stack(voices, 1), RATE)
    stm = tmp_path / "in/all.stm"
    stm.write_text(f"call A ann 0 2.5 {SENTENCES[0]}\ncall B bo 0 2.5 {SENTENCES[1]}\n")
    run("transcribe", model, tmp_path / "in", "--format", "ctm", "--out", tmp_path / "heard")
    run("align", model, tmp_path / "in", tmp_path / "aligned")
    expected = [
        ["call", c, word] for c, said in zip("AB", SENTENCES, strict=False) for word in said.split()
    ]
    for ctm in (tmp_path / "heard/call.ctm", tmp_path / "aligned/words.ctm"):
        rows = [line.split() for line in ctm.read_text().splitlines()]
        assert [[*row[:2], row[4]] for row in rows] == expected
        assert json.loads(run("score", stm, ctm, "--json").out)["errors"] == 0


def test_align_reads_the_tier_asked_for_and_keeps_a_corrected_textgrid(run, model, spans, tmp_path):
    given = segmented_eaf(tmp_path / f"in/{NAME}.eaf", spans, SENTENCES)
    given.write_text(given.read_text("utf-8").replace("tx@Ana", "notes"), "utf-8")
    command = ("align", model, tmp_path / "in", tmp_path / "out", "--tier", "notes")
    run(*command)
    path = tmp_path / f"out/{NAME}.TextGrid"
    found = json.loads(
        run("score", tmp_path / "in", tmp_path / "out", "--tier=notes", "--json").out
    )
    assert (found["errors"], found["ref_len"]) == (0, 12)
    corrected = path.read_text("utf-8").replace('"mik"', '"mig"')
    path.write_text(corrected, "utf-8")
    assert "is kept" in run(*command).err
    assert path.read_text("utf-8") == corrected


def test_the_stretches_with_most_errors_for_their_length_come_first():
    def doubt(start, end, *confidences):
        words = [TimedWord("a", start, end, confidence) for confidence in confidences]
        return "r.wav", doubt_about(Utterance(start, end, 0, words), "tx")

    doubts = [doubt(0, 2, 1, 0.9), doubt(10, 28, 0.5, 0.5, 0.5), doubt(60, 62, 0.5, 0.75)]
    assert review_table(doubts, 2).splitlines()[1:] == [
        "r.wav\ttx\t00:01:00.000\t00:01:02.000\t0.75\t2\ta a",
        "r.wav\ttx\t00:00:10.000\t00:00:28.000\t1.50\t3\ta a a",
    ]


def test_a_finished_folder_is_reviewed_without_transcribing_it_again(draft):
    first = draft("eaf", "--review", "5")
    again = draft("eaf", "--review", "5")
    assert "0 written" in again.err
    assert again.out == first.out
    assert sorted(line.split("\t")[-1] for line in again.out.splitlines()[1:]) == sorted(SENTENCES)


def test_only_speech_gives_words(model):
    recognizer = asrkit.load(model)
    rng = np.random.default_rng(0)
    time = np.arange(3 * RATE) / RATE
    chord = 0.2 * (np.sin(2 * np.pi * 700 * time) + np.sin(2 * np.pi * 1200 * time))
    for sound in (np.zeros(3 * RATE), rng.normal(0, 0.1, 3 * RATE), chord):
        assert recognizer.transcribe(sound) == ""
    samples, ((start, end),) = say(["kuba"], rng)
    assert recognizer.transcribe(samples[int(start * RATE) : int(end * RATE)]) == "kuba"
    pause = rng.normal(0, 0.003, 2 * RATE)
    assert recognizer.transcribe(np.r_[samples, pause, chord]) == "kuba"


@pytest.mark.parametrize("adapts", [True, False])
def test_little_of_a_long_recording_is_held_at_once(model, monkeypatch, adapts):
    recognizer = asrkit.load(model)
    if not adapts:
        recognizer._model.features.cmvn = "utterance"
        recognizer._model.decoder.adapter = None
    held = []
    decode = streaming._decode

    def noting_size(model, frames, *rest):
        held.append(sum(each.nbytes for each in frames))
        return decode(model, frames, *rest)

    monkeypatch.setattr(streaming, "_decode", noting_size)
    monkeypatch.setattr(streaming, "MAX_HELD_BYTES", 150_000)
    assert recognizer.transcribe(speak(SENTENCES * 4)[0]) == " ".join(SENTENCES * 4)
    assert max(held) < sum(held) / 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--format", "eaf"], "--out DIR"),
        (["--phones", "two"], "line 2: has more than one phone"),
        (["--out", "two"], "is not a folder"),
        ([], "holds no recordings"),
    ],
)
def test_mistakes_are_named(run, model, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "two").write_text("a\nb c\n")
    assert message in run("transcribe", model, ".", *options, status=2).err
