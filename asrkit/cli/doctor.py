"""`asrkit doctor`: report torch, the device, torchaudio and k2, and try them out if asked.

It exits 1 if something is installed but unusable, or if the self-test fails.
"""

import argparse
import platform

from asrkit import __version__
from asrkit.engines.diagnosis import Finding, diagnose
from asrkit.errors import AsrkitError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--self-test",
        action="store_true",
        help="train and decode briefly on the device and engine, and compare with the CPU",
    )
    parser.add_argument("--device", help="of the self-test: auto, cpu, cuda, cuda:1, ...")
    parser.add_argument("--engine", choices=["auto", "native", "k2"], help="of the self-test")


def run(args: argparse.Namespace) -> int:
    if (args.device or args.engine) and not args.self_test:
        raise AsrkitError("--device and --engine belong to the self-test", "Add --self-test.")
    findings = [
        Finding("asrkit", f"{__version__}, on Python {platform.python_version()}"),
        *diagnose(),
    ]
    for finding in findings:
        _show(finding)
    broken = {finding.subject for finding in findings if finding.broken}
    if args.self_test and "torch" not in broken:
        print()
        if not _self_test(args.device or "auto", args.engine or "auto"):
            return 1
    return int(bool(broken))


def _self_test(device_name: str, engine: str) -> bool:
    from asrkit.engines.engine import choose_device, engine_name
    from asrkit.recognizer.self_test import self_test

    device = choose_device(device_name)
    engine = engine_name(engine, device)
    setting = f"device={device} engine={engine}"
    _show(Finding("self-test", f"{setting}; the first run also compiles the CPU's kernels"))
    passed = True
    for finding in self_test(device, engine):
        _show(finding)
        passed &= not finding.broken
    if passed:
        _show(Finding("verdict", f"{setting} works"))
    elif engine == "k2":
        _show(Finding("verdict", f"do not use {setting}", "Try again with --engine native."))
    elif device.type != "cpu":
        _show(Finding("verdict", f"do not use {setting}", "Set device=cpu, and report this."))
    else:
        _show(Finding("verdict", f"do not use {setting}", "Install asrkit in a new environment."))
    return passed


def _show(finding: Finding) -> None:
    prefix = "BROKEN: " if finding.broken else ""
    print(f"{finding.subject:<12}{prefix}{finding.state}", flush=True)
    for line in finding.remedy.splitlines():
        print(f"{'':<12}{line}", flush=True)
