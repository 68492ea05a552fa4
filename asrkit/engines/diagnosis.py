"""What is installed, whether its parts fit together, and how to mend them if not."""

import subprocess
import sys
from dataclasses import dataclass
from importlib import metadata
from importlib.util import find_spec

INSTALL_K2 = "pip install k2utils && k2utils install k2"
_K2_WARNING = "Not `pip install k2`: that old build would downgrade torch to 1.13.1."
_TORCH_PROBE = """
import torch
names = [torch.cuda.get_device_name(i) for i in range(torch.cuda.device_count())]
print(torch.__version__, torch.version.cuda or "", ", ".join(names), sep="|")
"""


@dataclass(frozen=True)
class Finding:
    subject: str
    state: str
    remedy: str = ""
    broken: bool = False  # installed but unusable, as opposed to optional and absent


def diagnose() -> list[Finding]:
    """Each library is tried in a process of its own, since a mismatched one can crash whatever imports it."""
    works, said = _probe(_TORCH_PROBE)
    if not works:
        return [
            Finding(
                "torch",
                f"cannot be loaded: {said}",
                "pip install --force-reinstall torch",
                broken=True,
            )
        ]
    version, cuda, gpus = said.split("|")
    torch = Finding("torch", f"{version}, built for {f'CUDA {cuda}' if cuda else 'the CPU'}")
    device = Finding("device", f"cuda ({gpus})" if gpus else "cpu")
    k2 = _k2(version, bool(gpus))
    engine = Finding("engine", "k2" if gpus and find_spec("k2") else "native")
    return [torch, device, _torchaudio(version), k2, engine]


def _torchaudio(torch: str) -> Finding:
    if not find_spec("torchaudio"):
        return Finding(
            "torchaudio", "not installed; only am=wav2vec2 needs it", "pip install torchaudio"
        )
    works, said = _probe("import torchaudio; print(torchaudio.__version__)")
    if works:
        return Finding("torchaudio", said)
    state = f"{_installed('torchaudio')} does not load beside torch {torch}: {said}"
    remedy = "Install both from one index: pip install --force-reinstall torch torchaudio"
    return Finding("torchaudio", state, remedy, broken=True)


def _k2(torch: str, has_gpu: bool) -> Finding:
    if not find_spec("k2"):
        effect = (
            "graphs will be searched on the CPU, not the GPU"
            if has_gpu
            else "a CPU does not need it"
        )
        return Finding("k2", f"not installed; {effect}", f"{INSTALL_K2}\n{_K2_WARNING}")
    works, said = _probe("import k2; print(k2.with_cuda)")
    remedy = f"A k2 build fits one version of torch and of CUDA. Replace it: pip uninstall k2 && {INSTALL_K2}"
    if not works:
        return Finding(
            "k2",
            f"{_installed('k2')} does not load beside torch {torch}: {said}",
            remedy,
            broken=True,
        )
    if has_gpu and said != "True":
        return Finding(
            "k2",
            f"{_installed('k2')} was built without CUDA, so cannot use the GPU",
            remedy,
            broken=True,
        )
    return Finding("k2", _installed("k2"))


def _installed(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "an unknown version"


def _probe(code: str) -> tuple[bool, str]:
    """Whether `code` ran, and the last line that it printed or else its exception."""
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, errors="replace", check=False
    )
    if done.returncode == 0:
        return True, done.stdout.strip().splitlines()[-1]
    lines = done.stderr.rpartition("\n  ")[2].splitlines()[1:]  # what follows the traceback
    return False, " ".join(lines) or f"it crashed with status {done.returncode}"
