import pytest

from asrkit.cli.main import main
from asrkit.languages.registry import find_language, make_language
from asrkit.lexicon.build import build_lexicon


@pytest.fixture
def run(tmp_path, capsys):
    def run(command, text, encoding="utf-8"):
        (tmp_path / "text").write_text(text, encoding)
        status = main([*command.split(), str(tmp_path / "text")])
        return status, "".join(capsys.readouterr())

    return run


def test_buckwalter_is_read_before_normalising_and_written_after(run):
    assert run("normalize --lang ar --notation buckwalter", "ذَهَبَ إِلى!") == (0, "*hb AlY\n")
    assert run("normalize --lang ar --notation from-buckwalter", "*ahaba <ilY") == (0, "ذهب الى\n")
    assert run("normalize --lang ar --notation from-buckwalter --notation buckwalter", "<ilY") == (
        0,
        "AlY\n",
    )


def test_phones_are_written_in_sampa(run):
    status, said = run("g2p --lang ar --notation sampa", "شمس")
    assert status == 0
    assert {line.split()[1] for line in said.splitlines()} == {"S"}


@pytest.mark.parametrize(
    ("command", "remedy"),
    [
        ("normalize --lang ar --notation sampa", "buckwalter, from-buckwalter."),
        ("g2p --lang ar --notation buckwalter", "from: sampa."),
        ("normalize --lang vi --notation telex", "Leave out --notation"),
    ],
)
def test_an_unknown_notation_is_refused_with_those_there_are(run, command, remedy):
    status, said = run(command, "a")
    assert status == 2
    assert remedy in said


def test_an_undecodable_file_names_the_option_and_the_settings(run):
    status, said = run("normalize --lang fr", "été", "cp1252")
    assert status == 2
    assert all(
        name in said
        for name in ("--encoding", "corpus.encoding", "lexicon.encoding", "lm.encoding")
    )


def test_an_affix_is_pronounced_with_its_mark():
    language = make_language(find_language("ar"))
    lexicon, _ = build_lexicon(language.affixes, language)
    assert all(
        {p.phones for p in lexicon[affix]} == set(language.pronounce(affix))
        for affix in language.affixes
    )
    assert set(language.pronounce("+ك")) != set(language.pronounce("ك"))
