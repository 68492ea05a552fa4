import pytest

from asrkit.cli.main import main
from asrkit.engines import diagnosis


@pytest.fixture
def install_k2(tmp_path, monkeypatch):
    """Puts a stand-in for k2, with the given source, where this process and its children find it first."""

    def install(source):
        (tmp_path / "k2.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path))

    return install


def test_doctor_explains_a_mismatch_and_prints_the_command(install_k2, capsys):
    install_k2('raise ImportError("k2 was built using PyTorch 1.13.1\\nBut you are using another")')
    assert main(["doctor"]) == 1
    lines = {line[:12].strip(): line for line in capsys.readouterr().out.splitlines()}
    assert {"torch", "device", "torchaudio", "engine"} < set(lines)
    assert "BROKEN" in lines["k2"] and "PyTorch 1.13.1 But you are using another" in lines["k2"]
    assert diagnosis.INSTALL_K2 in lines[""]


@pytest.mark.parametrize(
    ("source", "has_gpu", "broken"),
    [
        ("with_cuda = False", False, False),
        ("with_cuda = False", True, True),
        ("import os; os._exit(9)", False, True),
    ],
)
def test_a_k2_that_crashes_or_lacks_cuda_is_found_out(install_k2, source, has_gpu, broken):
    install_k2(source)
    assert diagnosis._k2("2.0", has_gpu).broken == broken
