"""Renames and deletes, with Windows' refusals simulated. tests/windows has the real ones."""

import errno
import re
from pathlib import Path

import pytest

from cutreview.schemas.errors import explained
from cutreview.tasks.history import files
from tests.support import ROOT


@pytest.mark.parametrize(("number", "tries"), [(errno.EACCES, 4), (errno.EBUSY, 4), (errno.ENOSPC, 1)])
def test_only_a_file_in_use_is_tried_again_and_not_for_ever(monkeypatch, number, tries):
    monkeypatch.setattr(files, "PATIENCE_SECONDS", 0.05)
    made = []

    def refuse():
        made.append(number)
        raise OSError(number, "refused")

    with pytest.raises(OSError, match="refused"):
        files.patiently(refuse)
    assert len(made) == tries


def test_no_other_module_deletes_a_file():
    sources = (path for package in ("cli", "flows", "profiles", "tasks") for path in (ROOT / package).rglob("*.py"))
    deleting = re.compile(r"\.unlink\(|os\.(remove|rename|replace)\(|shutil\.(move|rmtree)\(")
    assert [path.name for path in sources if deleting.search(path.read_text(encoding="utf-8"))] == ["files.py"]


def test_a_study_keeps_the_path_that_its_user_gave(tmp_path, monkeypatch):
    (tmp_path / "S").symlink_to(tmp_path / "server/share/of/a/long/name")
    monkeypatch.chdir(tmp_path)
    assert files.absolute("S/study") == Path.cwd() / "S/study"


def test_a_path_that_is_too_long_says_so(tmp_path):
    with pytest.raises(OSError) as raised:
        files.write_text(tmp_path / ("a" * 300), "")
    fault = explained(raised.value)
    assert ("characters is too long" in fault.cause, fault.worth_retrying) == (True, False)
