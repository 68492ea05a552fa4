"""Counts against NIST's sclite, utterance by utterance."""

import json
import random
import re
import shutil
import subprocess

import pytest

from asrkit.cli.main import main
from asrkit.scoring.errors import score
from asrkit.scoring.transcripts import read_transcripts

pytestmark = pytest.mark.skipif(not shutil.which("sctk"), reason="sctk is not installed")


def sclite(ref, hyp, options):
    """Each utterance's correct words, substitutions, deletions and insertions."""
    formats = ("stm", "ctm") if ref.suffix == ".stm" else ("trn", "trn")
    command = [
        "sctk",
        "sclite",
        "-r",
        ref,
        formats[0],
        "-h",
        hyp,
        formats[1],
        *options.split(),
        "-o",
        "pralign",
        "stdout",
    ]
    report = subprocess.run(command, capture_output=True, check=True).stdout.decode(
        errors="replace"
    )
    found = re.findall(r"id: \((\S+)\).*?Scores: \(#C #S #D #I\) ([\d ]+)", report, re.DOTALL)
    return {name: tuple(map(int, counts.split())) for name, counts in found}


@pytest.mark.parametrize(
    ("ref", "hyp", "option", "theirs"),
    [
        ("csrnab.ref", "csrnab.hyp", "--unit=word", "-i wsj"),
        ("csrnab.ref", "csrnab.hyp", "--unit=char", "-i wsj -c"),
        ("lvc_ref.stm", "lvc_hyp.ctm", "--unit=word", ""),
        ("test.turkish.ref", "test.turkish.hyp", "--unit=word", "-i spu_id -e utf-8 babel_turkish"),
        (
            "test.vietnamese.ref.trn",
            "test.vietnamese.hyp.trn",
            "--unit=word",
            "-i spu_id -e utf-8 babel_vietnamese",
        ),
        (
            "test.vietnamese.ref.trn",
            "test.vietnamese.hyp.trn",
            "--case-sensitive",
            "-i spu_id -e utf-8 -s",
        ),
    ],
)
def test_nists_own_files(data, capsys, ref, hyp, option, theirs):
    ref, hyp = data / "formats/sctk" / ref, data / "formats/sctk" / hyp
    assert main(["score", str(ref), str(hyp), "--json", option]) == 0
    ours = json.loads(capsys.readouterr().out)
    totals = [sum(column) for column in zip(*sclite(ref, hyp, theirs).values(), strict=True)]
    assert [
        ours[name] for name in ("correct", "substitutions", "deletions", "insertions")
    ] == totals


PLAIN = ["a", "b", "c", "d"]


@pytest.mark.parametrize(
    ("ref_items", "hyp_items", "unit"),
    [
        (PLAIN, PLAIN, "word"),
        (["ab", "đa", "b"], ["ab", "đ", "bba"], "char"),
        ([*PLAIN, "(a)", "(b)"], [*PLAIN, "(c)"], "word"),
        ([*PLAIN, "{ a / b }", "{ c / a d / b }"], [*PLAIN, "{ b / c }"], "word"),
        ([*PLAIN, "{ a / @ }", "{ @ / b c }", "{ a { b / c } / d }"], PLAIN, "word"),
    ],
)
def test_random_utterances_full_of_ties(tmp_path, ref_items, hyp_items, unit):
    generator, ref, hyp = random.Random(0), tmp_path / "ref", tmp_path / "hyp"
    for path, items in ((ref, ref_items), (hyp, hyp_items)):
        lines = (
            " ".join(generator.choices(items, k=generator.randrange(10))) + f" (s-{n})\n"
            for n in range(1500)
        )
        path.write_text("".join(lines), encoding="utf-8")
    pair = read_transcripts(ref, hyp)
    ours = {
        utterance.id: utterance.tally for utterance in score(pair.refs, pair.hyps, unit).utterances
    }
    theirs = sclite(ref, hyp, "-i spu_id -e utf-8 " + ("-c" if unit == "char" else "-D"))
    assert {
        name: (tally, theirs[name]) for name, tally in ours.items() if tally != theirs[name]
    } == {}
