import json
from itertools import count

import pytest

from asrkit.cli.main import main
from asrkit.text.chain import run_chain
from asrkit.text.config import CleaningConfig
from asrkit.text.document import Document
from asrkit.text.repeats import drop_site_repeats
from asrkit.text.steps import make_steps, spelt_like

STORIES = [
    "Hôm nay trời mưa rất to ở thành phố "
    "và nhiều con đường bị ngập sâu trong nước suốt cả buổi chiều",
    "Đội bóng của trường đã thắng trận chung kết "
    "sau hai hiệp đấu căng thẳng trước sự cổ vũ của mọi người",
    "Giá lúa năm nay tăng cao nên bà con nông dân trong vùng "
    "đều phấn khởi chuẩn bị cho vụ mùa sắp tới",
]
NOTICE = (
    "Bản quyền thuộc về báo của chúng tôi, "
    "cấm sao chép dưới mọi hình thức nếu không có sự chấp thuận. "
) * 2


def steps(**settings):
    return make_steps(
        CleaningConfig(**settings), lambda text: text.lower().strip(".").split(), str.isascii
    )


def test_saved_pages_become_sentences(tmp_path, capsys):
    (tmp_path / "site").mkdir()
    for number, story in enumerate(STORIES):
        article = f"<p>{story}. This sentence is written in English. Có 2 người.</p><p>{NOTICE}</p>"
        menu = "<nav><a href='/'>Trang chủ</a></nav>"
        page = f"<html><body>{menu}<article>{article}</article></body></html>"
        (tmp_path / f"site/{number}.html").write_text(page, encoding="utf-8")
    outputs = ["--corpus", tmp_path / "corpus.jsonl", "--report", tmp_path / "report.json"]
    assert main(["text", "--lang", "vi", *map(str, [tmp_path / "site", *outputs])]) == 0
    first, *others = map(str.lower, STORIES)
    assert capsys.readouterr().out.splitlines() == [first, "có hai người", *others]
    left = json.loads((tmp_path / "report.json").read_text())["left_after"]
    blocks = {
        "input": 9,
        "extract": 6,
        "repeats": 3,
        "split": 9,
        "normalize": 9,
        "foreign": 6,
        "duplicates": 4,
    }
    assert {name: size["blocks"] for name, size in left.items()} == blocks
    assert json.loads((tmp_path / "corpus.jsonl").read_bytes().splitlines()[2])["source"].endswith(
        "2.html"
    )


def test_vocabulary_filter(tmp_path, capsys):
    (tmp_path / "raw.txt").write_text("== Hà Nội ==\nHà Nội mưa. Hà Nội nắng.\n", encoding="utf-8")
    (tmp_path / "words").write_text("Hà Nội\nmưa\tnắng\n", encoding="utf-8")
    assert (
        main(
            [
                "text",
                "--lang",
                "vi",
                str(tmp_path / "raw.txt"),
                "--vocabulary",
                str(tmp_path / "words"),
            ]
        )
        == 0
    )
    assert capsys.readouterr().out == "hà nội mưa\n"


@pytest.mark.parametrize(
    ("arguments", "message"), [("", "nothing"), ("absent", "absent"), ("x --steps tidy", "tidy")]
)
def test_mistakes_exit_2_and_write_nothing(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    assert main(["text", "--lang", "graphemic", "-o", "out", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_repeats_are_counted_per_site_and_per_distinct_page():
    pages = [Document("", ["menu", story], "one") for story in "aaabc"] + [
        Document("", ["menu"], "two")
    ]
    assert [page.blocks for page in drop_site_repeats(pages, 3)] == [
        *([story] for story in "aaabc"),
        ["menu"],
    ]


def test_a_sample_tells_foreign_spellings():
    is_native = spelt_like(["mbana", "kanda", "banda"])
    assert is_native("mbanda") and not is_native("band") and not is_native("the")


def test_the_result_does_not_depend_on_the_cores(monkeypatch):
    monkeypatch.setattr("asrkit.text.chain.BATCH", 50)
    documents = [
        Document(str(number), [f"Line {number % 70}. É è. Again."]) for number in range(200)
    ]
    results = []
    for jobs in "12":
        monkeypatch.setenv("ASRKIT_JOBS", jobs)
        written = []
        results.append((run_chain(documents, steps(), written.append), written))
    assert results[0] == results[1]
    assert results[0][0]["duplicates"] == {"documents": 70, "blocks": 71, "words": 141}


def test_output_begins_before_the_input_ends(monkeypatch):
    monkeypatch.setenv("ASRKIT_JOBS", "2")
    numbers = count()

    def stop(_):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        run_chain(
            (Document("", [f"{next(numbers)} " * 20_000]) for _ in range(1000)), steps(), stop
        )
    assert next(numbers) < 100
