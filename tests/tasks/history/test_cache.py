"""A cache key changes with all that decides a result."""

from dataclasses import dataclass, field
from pathlib import Path

import pytest

from cutreview.tasks.history import cache
from cutreview.tasks.history.cache import Memory, cache_key, code_version


@pytest.fixture
def sources(tmp_path, monkeypatch):
    """A folder that stands for cutreview's packages."""
    for package in ("schemas", "profiles", "tasks"):
        (tmp_path / f"cutreview.{package}/inner").mkdir(parents=True)
    monkeypatch.setattr(cache, "files", tmp_path.joinpath)
    code_version.cache_clear()
    yield tmp_path
    code_version.cache_clear()


@pytest.mark.parametrize("file", ["cutreview.tasks/inner/a.py", "cutreview.schemas/a.py", "cutreview.profiles/a.yaml"])
def test_an_edit_to_any_source_file_changes_every_key(sources, file):
    keys = []
    for text in (b"one\n", b"one\r\n", b"two\n"):
        (sources / file).write_bytes(text)
        code_version.cache_clear()
        keys.append(cache_key(sorted, 1))
    assert keys[0] == keys[1] != keys[2]


def test_other_code_does_not_recall_what_this_code_remembered(sources):
    memory = Memory(sources)
    memory.remember("seen", {"a": 1})
    assert memory.recall("seen") == {"a": 1}
    (sources / "cutreview.tasks/a.py").write_text("edited")
    code_version.cache_clear()
    assert memory.recall("seen") == {}


def test_a_key_has_the_function_and_its_arguments_but_no_folder():
    @dataclass
    class Argument:
        folder: Path
        setting: int
        reference: str = field(default="", compare=False)

    key = cache_key(sorted, Argument(Path("here"), 1))
    assert key == cache_key(sorted, Argument(Path("there"), 1, "stored"))
    assert key != cache_key(sorted, Argument(Path("here"), 2))
    assert key != cache_key(max, Argument(Path("here"), 1))
