import json
import math
import re
import shutil
import subprocess
import sys

import pytest
import soundfile
from lxml import html

from asrkit.errors import AsrkitError
from asrkit.report.charts import training_charts
from asrkit.report.page import write_report
from tests.toy import write_corpus


def page(folder):
    (folder / "report.html").unlink(missing_ok=True)
    return html.fromstring(write_report(folder).read_bytes())


def table(tree, name):
    return [
        [cell.text_content().strip() for cell in row]
        for row in tree.xpath(f"//table[@id='{name}']/tbody/tr")
    ]


def edit(path, change):
    path.write_text(json.dumps(change(json.loads(path.read_text()))))


def test_the_page_agrees_with_the_results(finished):
    tree, results = page(finished), json.loads((finished / "results.json").read_text())
    for split in ("dev", "test"):
        headline, (low, high) = (
            tree.get_element_by_id(f"{split}-total").text_content(),
            results[split]["interval"],
        )
        assert (
            f"{results[split]['error_rate']:.1f}% 95% interval {low:.1f} to {high:.1f}" in headline
        )
        speakers = {
            name: str(tally["ref_len"]) for name, tally in results[split]["speakers"].items()
        }
        assert {row[0]: row[2] for row in table(tree, f"{split}-speakers")} == speakers
    assert [row[:3] for row in table(tree, "corpus")] == [
        ["train", "16", "4"],
        ["dev", "3", "2"],
        ["test", "6", "2"],
    ]
    assert len(tree.xpath("//svg//circle")) == 5
    assert len(table(tree, "suspects")) == 16
    assert len(tree.xpath("//*[@id='suspects']//audio")) == 10


def test_errors_are_counted_by_kind(rewritten):
    tree = page(
        rewritten(
            [("a", "x", "ba di zz ba", "bud di mik bud"), ("b", "y", "ba di mik", "di mik akim")]
        )
    )
    assert table(tree, "test-confused") == [["ba \u200e→ bud", "2"], ["zz \u200e→ mik", "1"]]
    assert table(tree, "test-deleted") == [["ba", "1"]]
    assert table(tree, "test-inserted") == [["akim", "1"]]
    assert table(tree, "test-unknown") == [["zz", "1"]]
    assert table(tree, "test-speakers") == [
        ["x", "1", "4", "3", "0", "0", "75.0"],
        ["y", "1", "3", "0", "1", "1", "66.7"],
    ]


def test_a_page_is_written_again_only_when_a_stage_has_changed(quick_run, small_corpus):
    first = write_report(quick_run(small_corpus, "again")).stat().st_ino
    assert write_report(quick_run(small_corpus, "again")).stat().st_ino == first
    changed = quick_run(small_corpus, "again", "lm.units=word", "lm.order=2")
    assert "word 2-gram" in write_report(changed).read_text("utf-8")


def test_nothing_heavy_is_imported_and_still_less_for_a_current_page(rewritten):
    code = (
        "import sys; from asrkit.report.page import write_report; "
        "write_report(sys.argv[1]); print(*sys.modules)"
    )
    command = [sys.executable, "-c", code, rewritten([("test0", "x", "ba", "di")])]
    written, current = (set(subprocess.check_output(command, text=True).split()) for _ in range(2))
    assert "jinja2" in written
    assert not written & {"torch", "lhotse", "matplotlib"}
    assert not current & {"jinja2", "numba"}


def test_bad_utterances_are_listed_and_audio_that_has_gone_is_done_without(
    quick_run, small_corpus, tmp_path, caplog
):
    corpus = shutil.copytree(small_corpus, tmp_path / "corpus")
    (corpus / "clips/test1.wav").unlink()
    with open(corpus / "train.tsv", "a") as file:
        file.write(f"train-0\tlong.wav\t{'kuba ' * 40}\t\n")
    shutil.copy(corpus / "clips/train0.wav", corpus / "clips/long.wav")
    (tmp_path / "lexicon.txt").write_text("ba b a\n")
    folder = quick_run(corpus, "faulty", f"lexicon.path={tmp_path / 'lexicon.txt'}")
    shutil.rmtree(corpus)
    tree = page(folder)
    assert [(row[0], row[2].rpartition("/")[2]) for row in table(tree, "left-out")] == [
        ("test1", "test.tsv, line 3"),
        ("long", "train.tsv, line 18"),
    ]
    assert table(tree, "unlisted-1")[0][::2] == ["kuba", "from G2P"]
    assert table(tree, "test-hypotheses")[0][0] == "test1"
    assert not tree.xpath("//audio")
    assert "can no longer be read" in caplog.text


def test_a_command_that_made_audio_is_not_run_again(rewritten, tmp_path):
    folder = rewritten([("test0", "x", "ba", "di")])
    cuts = folder / "01_prepare/cuts_test.jsonl"
    cut = json.loads(cuts.read_text().splitlines()[0])
    cut["recording"]["sources"][0] |= {"type": "command", "source": f"touch {tmp_path / 'ran'}"}
    cuts.write_text(json.dumps(cut))
    assert not page(folder).xpath("//*[@id='test-hypotheses']//audio")
    assert not (tmp_path / "ran").exists()


def test_a_pool_keeps_its_languages_apart(quick_run, tmp_path):
    for seed, code in enumerate(("eo", "id")):
        write_corpus(tmp_path / "pool" / code, (12, 2, 3), seed)
    tree = page(quick_run(tmp_path / "pool", "pool", "pool=true"))
    assert [row[:3] for row in table(tree, "test-languages")] == [
        ["eo", "word", "3"],
        ["id", "word", "3"],
    ]
    assert len(table(tree, "test-speakers")) == 4
    assert {row[0] for row in table(tree, "suspects")} == {"eo", "id"}
    assert not any(":" in row[1] + row[3] for row in table(tree, "suspects"))
    assert len(tree.xpath("//*[@id='suspects']//audio")) == 10


def test_a_run_that_stops_early_shows_nothing_of_the_stages_of_an_older_one(
    quick_run, small_corpus
):
    quick_run(small_corpus, "early")
    tree = page(quick_run(small_corpus, "early", "--to", "text"))
    assert "ended with stage text" in tree.text_content()
    assert not tree.xpath("//svg | //*[@data-split]")


def test_a_network_in_a_recipe_of_other_stages_with_no_dev_split(rewritten):
    folder = rewritten([("test0", "x", "ba", "di")])
    (folder / "09_score").rename(folder / "10_score")
    stages = [
        "prepare",
        "text",
        "lexicon",
        "features",
        "am",
        "lm",
        "graph",
        "decode",
        "tones",
        "score",
    ]
    edit(folder / "results.json", lambda old: old | {"config": old["config"] | {"stages": stages}})
    edit(
        folder / "results.json",
        lambda old: {key: value for key, value in old.items() if key != "dev"},
    )
    (folder / "05_am/suspects.json").unlink()
    curve = [{"epoch": epoch, "step": 9 * epoch, "loss": 1 / epoch} for epoch in (1, 2, 3)]
    training = {
        "leaves": 13,
        "epochs": 3,
        "curve": curve,
        "averaged": [1, 2],
        "left_out": {"train3": "no finite loss"},
    }
    (folder / "05_am/training.json").write_text(json.dumps(training))
    tree = page(folder)
    assert tree.xpath("//@data-split") == ["test"]
    assert tree.xpath("//circle[@class='kept']/title/text()") == [
        "epoch 2: 0.5",
        "epoch 3: 0.33333",
    ]
    ((*listed, recording),) = table(tree, "left-out")
    assert listed == ["train3", "no finite loss", ""]
    assert recording.startswith("train3.wav, 00:00:00.000 to ")


@pytest.mark.parametrize(
    "curve", [[0.0], [-50.0, -50.0], [-112.4, -108.3], [1e-9, 2e-9], [3.0, math.nan, 9e6]]
)
def test_any_curve_fits_its_axes(curve):
    ladder = [
        {"step": "mono", "leaves": 3, "log_likelihood": values}
        for values in (curve, [], [math.nan])
    ]
    (chart,) = training_charts(ladder, {})
    assert 2 <= len(chart.y.ticks) <= 7
    assert all(
        0 <= chart.x.share(x) <= 1 and 0 <= chart.y.share(y) <= 1 for x, y in chart.lines["train"]
    )


@pytest.mark.parametrize(
    ("results", "message"),
    [
        (None, "not a finished experiment"),
        ("[]", "does not hold"),
        ("{", "not valid JSON"),
        ('{"format": 99}', "newer"),
    ],
)
def test_a_folder_that_is_no_experiment_is_named_as_such(tmp_path, results, message):
    if results:
        (tmp_path / "results.json").write_text(results)
    with pytest.raises(AsrkitError, match=message):
        write_report(tmp_path)


def test_a_suspect_is_located_by_its_recording_and_times(finished, small_corpus):
    text = write_report(finished).read_text("utf-8")
    table = text[text.index("Training utterances that align worst") :].partition("</table>")[0]
    name, seconds = re.search(r"(train\d+\.wav), 00:00:00\.000 to 00:00:([\d.]+)", table).groups()
    clip = small_corpus / "clips" / name
    assert float(seconds) == pytest.approx(soundfile.info(clip).duration, abs=0.001)
