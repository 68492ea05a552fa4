"""`asrkit doctor`: report torch, the device, torchaudio and k2. It exits 1 if something is installed but unusable."""

import argparse
import platform

from asrkit import __version__
from asrkit.engines.diagnosis import Finding, diagnose


def configure(parser: argparse.ArgumentParser) -> None:
    """It takes no arguments."""


def run(args: argparse.Namespace) -> int:
    findings = [
        Finding("asrkit", f"{__version__}, on Python {platform.python_version()}"),
        *diagnose(),
    ]
    for finding in findings:
        print(f"{finding.subject:<12}{'BROKEN: ' * finding.broken}{finding.state}")
        for line in finding.remedy.splitlines():
            print(f"{'':<12}{line}")
    return int(any(finding.broken for finding in findings))
