"""Where weights are looked for, against a hub of our own on loopback."""

import hashlib
import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from asrkit.acoustic.pretrained.checkpoint import REVISIONS

NAME = "openai/whisper-base"
FILES = {"config.json": b"{}", "model.safetensors": b"weights" * 1000}
FIND = f"""
from asrkit.acoustic.pretrained.checkpoint import find_checkpoint
print(*find_checkpoint("{NAME}").weight_files)
"""


@pytest.fixture
def hub():
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            asked.append(self.path)
            content = FILES.get(self.path.removeprefix(f"/{NAME}/resolve/{REVISIONS[NAME]}/"))
            self.send_response(200 if content else 404)
            self.send_header("X-Repo-Commit", REVISIONS[NAME])
            self.send_header("Content-Length", str(len(content or b"")))
            if content:
                self.send_header("ETag", f'"{hashlib.sha256(content).hexdigest()}"')
            else:
                self.send_header("X-Error-Code", "EntryNotFound")
            self.end_headers()
            return content or b""

        def do_GET(self):
            self.wfile.write(self.do_HEAD())

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.server_port}", asked
    server.shutdown()
    server.server_close()


def find(tmp_path, endpoint, **more):
    """In a new process, since huggingface_hub reads its settings once."""
    own = {k: v for k, v in os.environ.items() if not k.startswith(("HF_", "ASRKIT_MODELS"))}
    own |= {"HF_HOME": str(tmp_path / "hf"), "HF_ENDPOINT": endpoint, "NO_PROXY": "127.0.0.1"}
    own |= {"HF_HUB_DISABLE_TELEMETRY": "1"}
    command = [sys.executable, "-c", FIND]
    return subprocess.run(command, env=own | more, capture_output=True, text=True, check=False)


def test_the_pinned_revision_is_downloaded_once_and_a_local_folder_comes_first(hub, tmp_path):
    endpoint, asked = hub
    first = find(tmp_path, endpoint)
    assert REVISIONS[NAME] in first.stdout, first.stderr
    with open(first.stdout.strip(), "rb") as file:
        assert file.read() == FILES["model.safetensors"]

    asked.clear()
    assert find(tmp_path, endpoint).stdout == first.stdout
    local = tmp_path / "models/whisper-base"
    local.mkdir(parents=True)
    for name, content in FILES.items():
        (local / name).write_bytes(content)
    found = find(tmp_path, endpoint, ASRKIT_MODELS=str(local.parent)).stdout
    assert found.strip() == str(local / "model.safetensors")
    assert asked == []


def test_with_no_network_the_remedy_is_given(hub, tmp_path):
    error = find(tmp_path, hub[0], HF_HUB_OFFLINE="1").stderr
    assert "WeightsUnavailable" in error
    assert "ASRKIT_MODELS=DIR" in error
