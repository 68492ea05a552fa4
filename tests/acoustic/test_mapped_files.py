"""Windows refuses to delete or move a file that is mapped. Linux can at least say when one is."""

import os
from pathlib import Path

import numpy as np
import pytest

from asrkit.audio.store import scratch_features, write_features
from asrkit.cli.main import main

MAPS = Path("/proc/self/maps")
TINY = "{network:{width:16,layers:1,bottleneck:8},train:{epochs:2,batch_seconds:20,checks:2}}"


def is_mapped(path):
    """Whether the file, or one below the folder, is mapped."""
    mapped = (line.split(maxsplit=5)[-1] for line in MAPS.read_text().splitlines())
    return any(name == path or name.startswith(path + "/") for name in mapped)


@pytest.fixture
def refused(monkeypatch):
    """Makes deleting and renaming fail as on Windows. It lists the files left in place."""
    if not MAPS.exists():
        pytest.skip("only Linux lists the files that are mapped")
    paths = []

    def guard(function):
        def guarded(*names, **options):
            folder = options.get("dir_fd")
            for name in names:
                home = os.getcwd() if folder is None else os.readlink(f"/proc/self/fd/{folder}")
                path = os.path.normpath(os.path.join(home, name))
                if is_mapped(path):
                    paths.append(path)
                    raise PermissionError(13, "The file is in use", path)
            return function(*names, **options)

        return guarded

    for name in ("unlink", "remove", "rename", "replace"):
        monkeypatch.setattr(os, name, guard(getattr(os, name)))
    return paths


def test_scratch_files_last_as_long_as_any_view_of_them(tmp_path, refused):
    kept = write_features(tmp_path / "kept.f32", [np.ones((2, 3))])
    with pytest.raises(PermissionError):
        kept.path.unlink()
    store = scratch_features(tmp_path, [np.ones((2, 3)), np.zeros((1, 3))])
    frames = store[0]
    del store
    assert len(list(tmp_path.glob("scratch*"))) == 2
    assert frames.sum() == 6
    del frames
    assert not list(tmp_path.glob("scratch*"))


def test_a_recipe_leaves_no_mapped_file_in_its_way(toy_corpus, tmp_path, refused):
    steps = "[{kind:mono,iterations:3},{kind:sat,iterations:2},{kind:neural}]"
    settings = ["am=tdnn", f"am.steps={steps}", f"am.neural={TINY}"]
    places = [f"corpus.root={toy_corpus}", f"exp_dir={tmp_path}/exp"]
    assert main(["run", "monolingual", *settings, *places]) == 0, refused
    assert [path for path in refused if os.path.exists(path)] == []
