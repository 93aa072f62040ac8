"""An output that is open elsewhere, with Windows' refusal simulated. tests/windows has the real one."""

import errno
from pathlib import Path

from cutreview.flows.watch import StudyWatch
from cutreview.schemas.history import FileRef
from cutreview.tasks.history import files
from cutreview.tasks.history.layout import kept_copy
from cutreview.tasks.history.verify import verify
from tests.studies import AE, Workbook, edited


def hold(monkeypatch, *held):
    def refusing(action):
        def refuse(*arguments, **options):
            if set(held) & set(arguments) and (action.__name__ != "open" or "+" in str(arguments[-1])):
                raise PermissionError(errno.EACCES, "in use")
            return action(*arguments, **options)

        return refuse

    monkeypatch.setattr(files, "PATIENCE_SECONDS", 0)
    for name in ("replace", "unlink", "open"):
        monkeypatch.setattr(Path, name, refusing(getattr(Path, name)))


def test_all_the_rest_is_made_and_the_stale_files_go_once_they_are_free(study, monkeypatch):
    study.configure(operations={"settle_seconds": 0}, output={"formats": ["xlsx", "html", "rtf"]})
    study.land("20240101", ae=AE)
    study.run_steps()
    workbook, page, dropped = (study.output("20240101", f"*_ae_*.{suffix}") for suffix in ("xlsx", "html", "rtf"))
    hold(monkeypatch, workbook, dropped)
    study.configure(output={"formats": ["xlsx", "html"]})
    study.land("20240101", ae=edited(AE, "RASH", AESEV="FATAL"))
    stale = [warning.partition(" is out of date: it is open")[0] for warning in study.run_steps().warnings]
    assert [study.path / name for name in stale] == [workbook, dropped]
    assert "FATAL" in page.read_text() and study.workbook().row("RASH")["AESEV"].value == "FATAL"
    assert f"{workbook.name} is out of date" in study.output("20240101", "index.html").read_text()
    assert (verify(study.path).damage, StudyWatch(study.path).poll().due) == ([], None)

    monkeypatch.undo()
    assert StudyWatch(study.path).poll().due == "20240101"
    assert study.run_steps().warnings == []
    assert (Workbook(workbook).row("RASH")["AESEV"].value, dropped.exists()) == ("FATAL", False)
    assert (verify(study.path).damage, StudyWatch(study.path).poll().due) == ([], None)


def test_kept_copies_have_short_paths_and_those_of_format_1_are_still_found(tmp_path):
    files = [
        FileRef(path=f"outputs/{'c' * 60}/since_last_review/{letter}{'n' * 90}.xlsx", sha256="a" * 64)
        for letter in "ab"
    ]
    paths = {kept_copy(tmp_path, file).path for file in files}
    assert len(paths) == 2 and max(map(len, paths)) < 90
    old = tmp_path / "history/superseded/outputs/1/ae.aaaaaaaaaaaa.xlsx"
    old.parent.mkdir(parents=True)
    old.touch()
    assert tmp_path / kept_copy(tmp_path, FileRef(path="outputs/1/ae.xlsx", sha256="a" * 64)).path == old
