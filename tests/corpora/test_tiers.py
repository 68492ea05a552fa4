import random
from contextlib import suppress
from pathlib import Path

import pytest
from praatio import textgrid

from asrkit.corpora.tiers import parse_eaf, parse_textgrid
from asrkit.errors import AsrkitError

EAF = """<?xml version="1.0" encoding="UTF-8"?>
<ANNOTATION_DOCUMENT><HEADER>
<MEDIA_DESCRIPTOR MEDIA_URL="file:///C:/Users/me/day%201.wav" MIME_TYPE="audio/x-wav" TIME_ORIGIN="500"/></HEADER>
<TIME_ORDER><TIME_SLOT TIME_SLOT_ID="t1" TIME_VALUE="250"/><TIME_SLOT TIME_SLOT_ID="t2" TIME_VALUE="1500"/></TIME_ORDER>
<TIER TIER_ID="ref@A" PARTICIPANT="Ann"><ANNOTATION>
<ALIGNABLE_ANNOTATION ANNOTATION_ID="a1" TIME_SLOT_REF1="t1" TIME_SLOT_REF2="t2">
<ANNOTATION_VALUE>story.001</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION></TIER>
<TIER TIER_ID="tx@A" PARENT_REF="ref@A"><ANNOTATION><REF_ANNOTATION ANNOTATION_ID="a2" ANNOTATION_REF="a1">
<ANNOTATION_VALUE>wó &amp; ngá</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION></TIER>
<TIER TIER_ID="ft@A" PARENT_REF="tx@A"><ANNOTATION><REF_ANNOTATION ANNOTATION_ID="a3" ANNOTATION_REF="a2">
<ANNOTATION_VALUE>lui et moi</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION></TIER>
</ANNOTATION_DOCUMENT>"""


def write_grid(path, tiers, form="long_textgrid"):
    grid = textgrid.Textgrid(0, 3)
    grid.addTier(textgrid.PointTier("beats", [(1.0, "x")], 0, 3))
    for name, intervals in tiers.items():
        grid.addTier(textgrid.IntervalTier(name, intervals, 0, 3))
    grid.save(str(path), form, includeBlankSpaces=True)


def test_elan(corpus):
    corpus.audio("media/day 1.wav", seconds=3)
    corpus.text("story.eaf", EAF)
    fields = ("speaker", "text", "translation", "start", "end", "line")
    assert corpus.read(*fields) == [("Ann", "wó & ngá", "lui et moi", 0.75, 2.0, 8)]
    assert corpus.read("text", tiers=["FT@*"]) == [("lui et moi",)]
    assert "ref@A, tx@A, ft@A" in corpus.survey(tiers=["other"]).problems[0].cause


def test_xml_entities_are_refused():
    with pytest.raises(AsrkitError, match="entities"):
        parse_eaf(
            '<!DOCTYPE a [<!ENTITY b "c">]><ANNOTATION_DOCUMENT>&b;</ANNOTATION_DOCUMENT>',
            Path("a.eaf"),
        )


@pytest.mark.parametrize("form", ["long_textgrid", "short_textgrid"])
def test_a_textgrid_has_a_tier_for_each_speaker(corpus, form):
    corpus.audio("a.wav", seconds=3)
    tiers = {"Ann": [(0.5, 1, 'say "5"! = 3')], "Bob": [(1, 2.5, "ừ")], "notes": [(0, 3, "windy")]}
    write_grid(corpus.path("a.TextGrid"), tiers, form)
    assert corpus.read("speaker", "start", "end", "text") == [
        ("Ann", 0.5, 1, 'say "5"! = 3'),
        ("Bob", 1, 2.5, "ừ"),
    ]


def test_an_aligners_words_are_one_utterance(corpus):
    corpus.audio("a.wav", seconds=3)
    write_grid(
        corpus.path("a.TextGrid"),
        {"words": [(0.5, 1, "a"), (2, 2.5, "b")], "phones": [(0.5, 1, "ə")]},
    )
    assert corpus.read("start", "end", "text") == [(0.5, 2.5, "a b")]


def test_damage_raises_only_our_error(tmp_path):
    write_grid(tmp_path / "a", {"Ann": [(0.5, 1, "one")]})
    rng = random.Random(0)
    for parse, text in ((parse_eaf, EAF), (parse_textgrid, (tmp_path / "a").read_text())):
        with pytest.raises(AsrkitError, match="line"):
            parse(text[: len(text) // 2], Path("a"))
        for _ in range(1000):
            place = rng.randrange(len(text))
            insertion = rng.choice(['"', "<", " 9e99 ", " 1234567.8e5 ", "-", "a2", "\n", ""])
            with suppress(AsrkitError):
                parse(text[:place] + insertion + text[place + rng.randrange(5) :], Path("a"))
