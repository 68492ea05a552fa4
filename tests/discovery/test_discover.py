import json
from itertools import chain

import pytest

from asrkit.cli.main import main
from asrkit.discovery.config import METHODS, DiscoveryConfig
from asrkit.discovery.discover import discover
from asrkit.discovery.formats import read_segmentation, translation_words
from asrkit.discovery.measures import score_lexicon, score_segmentation
from asrkit.discovery.tasks import with_phone_errors
from asrkit.errors import AsrkitError


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("translations", [1, 2])
def test_an_invented_language_is_recovered(toy, method, translations):
    found = discover(toy.phones, toy.translations[:translations], DiscoveryConfig(method))
    assert score_segmentation(toy.reference, found.segmentation).boundary_f > 90
    assert score_lexicon(found.lexicon.values(), toy.dictionary, toy.text).oov_exact < 10
    assert len(found.perplexities) == translations


def test_words_are_merged_across_translations_and_told_apart_within_one(toy):
    found = discover(toy.phones, toy.translations[:1], DiscoveryConfig())
    glosses = {phones: found.glosses[word] for word, phones in found.lexicon.items()}
    assert len(glosses) == len(found.lexicon)
    assert [glosses[toy.dictionary[n]].most_common(1)[0][0] for n in "01"] == ["src0", "src0"]
    assert {source for source, _ in glosses[toy.dictionary["2"]].most_common(2)} == {"der", "die"}


def test_misrecognised_words_get_the_id_of_the_true_one(toy):
    noisy = with_phone_errors(toy, 10)
    found = discover(noisy.phones, toy.translations[:1], DiscoveryConfig())
    true = set(toy.dictionary.values())
    as_heard = sum(word in true for word in chain(*found.segmentation))
    assert sum(found.lexicon[word] in true for word in chain(*found.corpus)) > 1.2 * as_heard


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("phones", "translation"),
    [
        (["a"], ["x"]),
        (["", "abab", "", "abab", "cd", "a" * 300, ""], ["x", "", "", "x y", "", "x", ""]),
        (["ab"], ["x y z " * 30]),
        (["abc" * 500, "abc"], ["x " * 1000, "x"]),
    ],
)
def test_every_line_is_covered(method, phones, translation):
    found = discover(
        [list(line) for line in phones],
        [[line.split() for line in translation]],
        DiscoveryConfig(method),
    )
    assert ["".join(chain(*words)) for words in found.segmentation] == phones
    assert list(map(len, found.corpus)) == list(map(len, found.segmentation))
    assert set(chain(*found.corpus)) == set(found.lexicon)


def test_the_result_does_not_depend_on_the_cores(toy, monkeypatch):
    monkeypatch.setattr("asrkit.discovery.aligner.BATCH_PHONES", 1000)
    results = []
    for jobs in "13":
        monkeypatch.setenv("ASRKIT_JOBS", jobs)
        results.append(
            discover(with_phone_errors(toy, 25).phones, toy.translations, DiscoveryConfig(sweeps=2))
        )
    assert results[0] == results[1]


def test_the_library_rejects_unequal_line_counts():
    with pytest.raises(AsrkitError, match="translation 1 has 2 lines"):
        discover([["a"]], [[["x"], ["y"]]], DiscoveryConfig())


def test_translations_are_split_at_punctuation_but_not_at_marks():
    assert translation_words("L’EAU, cafe\u0301 — हिन्दी!") == ["l", "eau", "café", "हिन्दी"]


def command(folder, phones, translation, *options):
    (folder / "phones").write_text(phones, "utf-8")
    (folder / "translation").write_text(translation, "utf-8")
    return main(
        ["discover", *(str(folder / name) for name in ("phones", "translation", "out")), *options]
    )


def test_the_command_keeps_empty_lines_and_scores(toy, tmp_path):
    def text(lines):
        return "\n" + "".join(" ".join(line) + "\n" for line in lines) + "\n"

    reference, out = tmp_path / "reference", tmp_path / "out"
    reference.write_text(
        text([" | ".join(map(" ".join, words))] for words in toy.reference), "utf-8"
    )
    assert (
        command(
            tmp_path, text(toy.phones), text(toy.translations[0]), "--reference", str(reference)
        )
        == 0
    )
    assert (out / "segmented.txt").read_text("utf-8").replace(" | ", " ") == text(toy.phones)
    lexicon = dict(
        line.split("\t") for line in (out / "lexicon.tsv").read_text("utf-8").splitlines()
    )
    first = [
        tuple(lexicon[word].split())
        for word in (out / "words.txt").read_text().split("\n")[1].split()
    ]
    assert first == read_segmentation(out / "segmented.txt")[1]
    assert json.loads((out / "summary.json").read_text())["segmentation"]["token_f"] > 90


@pytest.mark.parametrize(("phones", "translation"), [("a b\n\n\n", "x"), ("a b\n", "x\n \n\n")])
def test_blank_lines_at_the_end_need_no_partner(tmp_path, phones, translation):
    assert command(tmp_path, phones, translation) == 0
    assert (tmp_path / "out/segmented.txt").read_text().replace(" | ", " ") == phones


@pytest.mark.parametrize(
    ("phones", "translation", "options", "message"),
    [
        ("a b\nc d\n", "x\n", [], "has 1 lines, but the phones have 2"),
        ("a b\nc | d\n", "x\ny\n", [], "line 2"),
        ("ab\ncd\n", "x\ny\n", [], "space between phones"),
        ("\n\n", "x\ny\n", [], "no phones"),
        ("a b\n", "...\n", [], "no line that can be aligned"),
        ("a b\n", "x\n", ["--iterations", "0"], "at least 1"),
    ],
)
def test_the_command_explains_mistakes(tmp_path, capsys, phones, translation, options, message):
    assert command(tmp_path, phones, translation, *options) == 2
    assert message in capsys.readouterr().err
