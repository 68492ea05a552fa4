import csv
import io
import random
from contextlib import suppress

import openpyxl
import pytest

from asrkit.corpora.table import read_table, split_rows
from asrkit.errors import AsrkitError
from asrkit.files import read_lines

EXPECTED = [{"audio": "a.wav", "text": "one, two; three"}, {"audio": "b.wav", "text": 'say "é"'}]


def cells(tmp_path, text, **options):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    return [row.cells for row in read_table(tmp_path / "t.csv", **options)]


@pytest.mark.parametrize(
    "text",
    [
        'path\tsentence\na.wav\tone, two; three\nb.wav\tsay "é"\n',
        "Field trip, 2024\n\nTranscript,File Name,\n"
        '"one, two; three", a.wav,\n,,\n"say ""é""",b.wav\n',
        'sep=;\n"AUDIO";"Text"\n"a.wav";"one, two;\nthree"\n'
        '"AUDIO";"Text"\nb.wav;say\u00a0"e\u0301"',
        'a.wav\tone, two; three\nb.wav\tsay "é"\n',
        'a.wav|1, 2; 3|one, two; three\nb.wav|say|say "é"\n',
    ],
)
def test_ways_to_save_one_table(tmp_path, text):
    assert cells(tmp_path, text) == EXPECTED


@pytest.mark.parametrize("delimiter", "\t,")
def test_lone_quotes_do_not_swallow_rows(tmp_path, delimiter):
    texts = ['"he said', "nothing", 'and left"', '"a" or "b"']
    lines = [
        f"path{delimiter}sentence",
        *(f"{n}.mp3{delimiter}{text}" for n, text in enumerate(texts)),
    ]
    assert [row["text"] for row in cells(tmp_path, "\n".join(lines))] == texts


def test_a_quoted_cell_of_a_csv_file_may_hold_a_tab(tmp_path):
    assert cells(tmp_path, 'path,text\na.wav,"x,\ty"') == [{"audio": "a.wav", "text": "x,\ty"}]


def test_rows_know_their_line_and_their_fault(tmp_path):
    (tmp_path / "t.csv").write_text('title\npath,text\n\na.wav,"x\ny"\nb.wav,one, two\n')
    assert [(row.line, bool(row.fault)) for row in read_table(tmp_path / "t.csv")] == [
        (4, False),
        (6, True),
    ]


def test_unknown_columns_are_asked_for(tmp_path):
    text = "Tệp,Câu,Ai\na.wav,xin chào,Lan\n"
    with pytest.raises(AsrkitError, match=r"(?s)line 1: no audio or text column.*corpus\.columns"):
        cells(tmp_path, text)
    assert cells(tmp_path, text, names={"audio": "tệp", "text": "Câu"}) == [
        {"audio": "a.wav", "text": "xin chào"}
    ]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this corpus"])
    sheet = book.create_sheet("Test")
    for row in [["Title"], [], [None, "File", "Text", "Speaker"], [None, "a.wav", 12, 7]]:
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    [row] = read_table(tmp_path / "t.xlsx")
    assert (row.line, row.sheet, row.cells) == (
        4,
        "Test",
        {"audio": "a.wav", "text": "12", "speaker": "7"},
    )
    (tmp_path / "t.xlsx").write_bytes((tmp_path / "t.xlsx").read_bytes()[:900])
    with pytest.raises(AsrkitError, match="not a readable workbook"):
        list(read_table(tmp_path / "t.xlsx"))


def test_a_real_common_voice_table(data):
    path = data / "formats/commonvoice/validated.tsv"
    rows = list(read_table(path))
    assert [row.cells["audio"] for row in rows] == [
        line.split("\t")[1] for line in read_lines(path)
    ][1:]
    assert all(row.cells["text"] and not row.fault for row in rows)


def random_table(rng):
    def cell():
        return (
            "x" + "".join(rng.choices("ab é ب,;|\"'\n=\\", k=rng.randrange(8))) + rng.choice('y"')
        )

    rows, delimiter, text = (
        [[cell() for _ in range(3)] for _ in range(4)],
        rng.choice("\t,;|"),
        io.StringIO(),
    )
    rows = [[value[rng.randrange(2) :].strip() for value in row] for row in rows]
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator="\n")
    writer.writerows([["path", "text", "speaker"], *rows])
    return rows, delimiter, text.getvalue()


def test_what_the_csv_module_writes_comes_back():
    rng = random.Random(0)
    for _ in range(500):
        rows, delimiter, text = random_table(rng)
        assert [row for _, row in split_rows(text, delimiter)][1:] == rows


def test_damaged_tables_raise_only_our_error(tmp_path):
    rng, parsed = random.Random(1), 0
    for _ in range(500):
        content = bytearray(random_table(rng)[2].encode(rng.choice(["utf-8", "utf-16"])))
        for _ in range(rng.randrange(1, 4)):
            place = rng.randrange(len(content))
            content[place : place + rng.randrange(6)] = rng.choice(
                [b'"', b"\n", b"\t", b",", rng.randbytes(2)]
            )
        (tmp_path / "t.csv").write_bytes(content)
        with suppress(AsrkitError):
            parsed += bool(list(read_table(tmp_path / "t.csv")))
    assert 0 < parsed < 500
