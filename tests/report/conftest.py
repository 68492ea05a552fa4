import json
import os
import shutil
import subprocess

import pytest

from asrkit.cli.main import main
from tests.toy import write_corpus

RECIPE = """
stages: [prepare, text, lexicon, features, am, lm, graph, decode, score]
am: {steps: [{kind: mono, iterations: 5, realign: 3}]}
"""
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update "
    "--disable-sync --mute-audio --remote-debugging-pipe --window-size=1280,900"
)


@pytest.fixture(scope="session")
def quick_run(tmp_path_factory):
    """Run a recipe of one short step on a corpus, and return the experiment's folder."""
    home = tmp_path_factory.mktemp("report")
    (home / "quick.yaml").write_text(RECIPE)

    def quick_run(corpus, name, *arguments):
        assert (
            main(
                [
                    "run",
                    str(home / "quick.yaml"),
                    f"corpus.root={corpus}",
                    f"exp_dir={home / name}",
                    *arguments,
                ]
            )
            == 0
        )
        return home / name

    return quick_run


@pytest.fixture(scope="session")
def small_corpus(tmp_path_factory):
    return write_corpus(tmp_path_factory.mktemp("small") / "corpus", (16, 3, 6))


@pytest.fixture(scope="session")
def finished(quick_run, small_corpus):
    return quick_run(small_corpus, "finished")


@pytest.fixture(scope="session")
def rewritten(finished, tmp_path_factory):
    """Copy the experiment, with a test split of these (id, speaker, reference, hypothesis)."""

    def rewritten(rows, name="exp"):
        folder = shutil.copytree(finished, tmp_path_factory.mktemp("copy") / name)
        (folder / "report.html").unlink(missing_ok=True)
        listed = [
            {
                "id": id,
                "speaker": speaker,
                "ref": ref.split(),
                "hyp": hyp.split(),
                "language": "graphemic",
            }
            for id, speaker, ref, hyp in rows
        ]
        (folder / "09_score/test.json").write_text(json.dumps(listed))
        return folder

    return rewritten


class Browser:
    """One tab of Chromium, driven by the DevTools protocol over a pair of pipes."""

    def __init__(self, process):
        self.process, self.count, self.session, self.events = process, 0, {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self.session = {
            "sessionId": self.call("Target.attachToTarget", flatten=True, **target)["sessionId"]
        }
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def call(self, method, **params):
        self.count += 1
        message = {"id": self.count, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        self.process.stdin.flush()
        while (reply := self._receive()).get("id") != self.count:
            self.events.append(reply)
        assert "error" not in reply, reply
        return reply["result"]

    def open(self, path):
        self.events = []
        self.call("Page.navigate", url=path.as_uri())
        while not self.seen("Page.loadEventFired"):
            self.events.append(self._receive())

    def seen(self, *methods):
        return [event["params"] for event in self.events if event.get("method") in methods]

    def evaluate(self, code):
        options = {"returnByValue": True, "awaitPromise": True, "userGesture": True}
        result = self.call("Runtime.evaluate", expression=code, **options)
        assert "exceptionDetails" not in result, result
        return result["result"].get("value")

    def each(self, selector, expression="e.textContent.trim()"):
        """`expression` for each visible element `e` that `selector` finds."""
        found = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return self.evaluate(f"{found}.filter(e => e.checkVisibility()).map(e => {expression})")

    def click(self, selector, text):
        assert any(
            self.each(selector, f"e.textContent.trim() === {json.dumps(text)} && !e.click()")
        )

    def type(self, selector, text):
        self.each(selector, "(e.focus(), e.select())")
        self.call("Input.insertText", text=text)

    def _receive(self):
        message = bytearray()
        while (byte := self.process.stdout.read(1)) != b"\0":
            assert byte, "Chromium has stopped"
            message += byte
        return json.loads(message)


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    program = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not program or os.name != "posix":
        pytest.skip("needs chromium on the PATH, and a POSIX shell")
    flags = [
        *FLAGS.split(),
        "--host-resolver-rules=MAP * ~NOTFOUND",
        *["--no-sandbox"] * (os.geteuid() == 0),
    ]
    flags.append(f"--user-data-dir={tmp_path_factory.mktemp('chromium')}")
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", program, *flags]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield Browser(process)
        finally:
            process.terminate()
