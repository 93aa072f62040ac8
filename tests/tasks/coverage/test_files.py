import pandas as pd
import pytest

from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.coverage.files import is_document
from cutreview.tasks.history.verify import verify
from cutreview.tasks.ingest.landing.pending import Landed
from cutreview.tasks.ingest.transfer import read_transfer
from tests.studies import AE, DM
from tests.tasks.coverage.support import DEATHS, Overview, init

EVENTS = AE.assign(AEOUT="RECOVERED")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("acrf.pdf", b"%PDF"),
        ("Thumbs.db", b"\xd0\xcf"),
        ("import.sas", b"data ae; input a,b,c; cards;\n1,2,3"),
        ("README.txt", b"a,b\nc,d"),
        ("note.txt", b"Dear team, the data is attached.\nWith regards, the sender"),
        ("files.txt", b"file,size,md5\nae.csv,100,abc"),
        ("manifest.json", b'{"files": [{"file": "ae.csv", "size": 3}]}'),
        ("define.xml", b"<?xml version='1.0'?><ODM><Study><MetaDataVersion/></Study></ODM>"),
        ("define.html", b"<html><table><tr><th>Variable</th><th>Label</th><th>Type</th></tr></table>"),
        ("empty.dat", b""),
    ],
)
def test_a_document(name, content):
    assert is_document(name, lambda: content)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("sae.rds", b"\x1f\x8b"),
        ("export.7z", b"7z"),
        ("study.mdb", b"\0\1"),
        ("deaths", b"pid;died\n1;yes"),
        ("deaths.txt", "pid\tdied\n1\tyes".encode("utf-16")),
        ("sae.txt", b"Serious events\n\nCase   Term    Outcome\n12     Sepsis  Fatal"),
        ("sae.txt", b"SUBJID TERM\n12 Sepsis"),
        ("sae.json", b'[{"case": 1, "outcome": "fatal"}]'),
        ("sae.xml", b"<ichicsr><patient/></ichicsr>"),
        ("sae.html", b"<html><table><tr><th>Case</th><th>Term</th><th>Outcome</th></tr></table>"),
    ],
)
def test_a_file_that_may_hold_data(name, content):
    assert not is_document(name, lambda: content)


def write_workbook(path):
    sheets = {
        "AE": AE,
        "Late reports": pd.DataFrame({"Case": [1], "Event": ["Sepsis"], "Ending": ["Fatal"]}),
        "Notes": pd.DataFrame({"Sent": ["by"], "Today": ["mail"]}),
        "Spec": pd.DataFrame({"Variable": ["AETERM"], "Label": ["Term"], "Type": ["text"]}),
    }
    with pd.ExcelWriter(path) as book:
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=name, index=False)


def test_each_file_and_sheet_is_in_one_group(tmp_path):
    DM.to_csv(tmp_path / "dm.csv", index=False)
    write_workbook(tmp_path / "events.xlsx")
    for name in ("acrf.pdf", "sae [1].rds", "old.rds"):
        (tmp_path / name).write_text("x")
    files = read_transfer(tmp_path, StudyProfile(study="S", skip="old.*")).files
    assert vars(files) == {
        "read": ["dm.csv", "events.xlsx"],
        "documents": ["acrf.pdf"],
        "skipped": ["old.rds"],
        "not_read": ["events.xlsx: Late reports", "sae [1].rds"],
    }
    assert read_transfer(tmp_path, StudyProfile(study="S", skip=[*files.not_read, "old"])).files.not_read == []


@pytest.mark.parametrize("name", ["edc/events.xlsx", "EDC\\events.xlsx", "events.xlsx", "events"])
def test_skip_names_the_file_of_a_sheet_as_it_names_any_file(tmp_path, name):
    (tmp_path / "edc").mkdir()
    DM.to_csv(tmp_path / "dm.csv", index=False)
    write_workbook(tmp_path / "edc" / "events.xlsx")
    files = read_transfer(tmp_path, StudyProfile(study="S", skip=[f"{name}: late reports"])).files
    assert (files.skipped, files.not_read) == (["edc/events.xlsx: Late reports"], [])


def test_a_transfer_with_nothing_that_can_be_read_names_its_files(tmp_path):
    (tmp_path / "study.rds").write_text("x")
    with pytest.raises(TransferError, match=r"cannot be read: study\.rds.\nFix: Put XPT"):
        read_transfer(tmp_path, StudyProfile(study="S"))


@pytest.mark.slow
def test_init_and_run_name_a_file_until_the_line_that_init_wrote_skips_it(study):
    (study.land("20240101", ae=EVENTS, dm=DM) / "sae.rds").write_text("x")
    (study.path / "study.yaml").unlink()
    assert "sae.rds may contain data" in init(study.path)
    overview = Overview(study.path, study.run_steps())
    assert overview.result.not_read == ["sae.rds"] and "sae.rds" in overview.result.warnings[0]
    assert set(overview.result.priorities) <= set(overview.result.not_checked)
    assert overview.card(DEATHS) == "Not checked|1 file or sheet was not read" and "Not read: sae.rds" in overview.html

    profile = study.path / "study.yaml"
    profile.write_text(profile.read_text(encoding="utf-8").replace("# skip:", "skip:"), encoding="utf-8")
    overview = Overview(study.path, study.run_steps())
    assert (overview.result.not_read, overview.result.revision, overview.card(DEATHS)) == ([], 1, "0")
    assert verify(study.path).damage == []


@pytest.mark.slow
def test_a_file_that_is_added_to_a_stamped_cut_needs_a_run(study):
    folder = study.land("20240101", ae=EVENTS)
    study.run_steps()
    (folder / "late.rds").write_text("x")
    landed = Landed(study.history, StudyProfile(study="S"))
    assert landed.last_attempt("20240101") is None
    assert study.run_steps().not_read == ["late.rds"]
