import zipfile

import pandas as pd
import pyarrow.parquet as pq
import pyreadstat
import pytest

from cutreview.profiles.loader import load_profile
from cutreview.profiles.simulator import simulate
from cutreview.schemas import limits
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks import CutreviewError
from cutreview.tasks.history.files import safe_name
from cutreview.tasks.ingest.transfer import read_transfer
from tests.studies import AE, DM, Study, init
from tests.support import table

CSV = AE.to_csv(index=False)


def folder_of(path, files):
    for name, content in files.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_text(content, encoding="utf-8")
    return path


def zip_of(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def names(path, **profile):
    transfer = read_transfer(path, StudyProfile(study="X", **profile))
    return {name: len(dataset.frame) for name, dataset in transfer.datasets.items()}


@pytest.mark.parametrize("pack", [folder_of, zip_of])
def test_strays_and_subfolders(tmp_path, pack):
    files = {
        "sdtm/STUDY_20240130_AE.csv": CSV,
        "sdtm/deeper/Dm.CSV": DM.to_csv(index=False),
        **dict.fromkeys(("define.xml", "acrf.pdf", "~$ae.xlsx", "__MACOSX/._ae.csv"), "stray"),
        "README.txt": "Please find the data attached, with regards.",
        "manifest.json": '{"files": 2}',
    }
    path = pack(tmp_path / ("cut.zip" if pack is zip_of else "cut"), files)
    assert names(path) == {"AE": 5, "DM": 3}
    assert read_transfer(path, StudyProfile(study="X")).left_out == ["README.txt", "manifest.json"]


@pytest.mark.parametrize(
    "name", ["ae", "AE_20240130", "ae 2024-01-30", "ABC-123_30JAN2024_ae", "S_AE", "X-ae", "20240130T1200_AE"]
)
def test_file_names(tmp_path, name):
    assert names(folder_of(tmp_path, {f"{name}.csv": CSV})) == {"AE": 5}


def test_two_files_of_one_dataset_need_the_profile(tmp_path):
    folder_of(tmp_path, {"ae.csv": CSV, "old/ae.csv": CSV})
    with pytest.raises(CutreviewError, match=r"ae\.csv, old/ae\.csv: these files all give the dataset AE"):
        names(tmp_path)
    assert names(tmp_path, skip="old/*") == {"AE": 5}
    assert names(tmp_path, datasets={"AE": {"files": "ae"}}) == {"AE": 10}


def test_a_split_dataset(data):
    found = names(data / "pilot/phuse/sdtm", datasets={"LB": {"files": ["lbch", "lbhe", "LBUR.xpt"]}})
    assert (found["LB"], "LBCH" in found, "SUPPAE" in found) == (32740 + 21927 + 4913, False, False)


@pytest.mark.parametrize("member", ["../ae.csv", "/tmp/ae.csv", "a\\..\\..\\ae.csv"])
def test_zip_members_cannot_point_outside(tmp_path, member):
    with pytest.raises(CutreviewError, match="points outside the archive"):
        names(zip_of(tmp_path / "cut.zip", {member: CSV}))


@pytest.mark.parametrize(
    ("limit", "message"), [("UNPACKED_BYTES", "unpacks to more"), ("FILE_BYTES", "larger than"), ("FILES", "files")]
)
def test_limits(tmp_path, monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(CutreviewError, match=f"{message}.*limit|limit.*{message}"):
        names(zip_of(tmp_path / "cut.zip", {"ae.csv": CSV, "cm.csv": CSV}))


def test_a_truncated_zip(tmp_path):
    path = zip_of(tmp_path / "cut.zip", {"ae.csv": CSV})
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(CutreviewError, match=r"cut\.zip: this zip archive is truncated"):
        names(path)


def test_unsafe_names_become_distinct_safe_ones():
    unsafe = ["../x", "..", "a/b", "a\\b", "a_b.", "CON", "nul.txt", "a:b", "", "x" * 300]
    safe = list(map(safe_name, unsafe))
    assert len(set(safe)) == len(unsafe)
    assert all(name.replace("-", "").replace("_", "").isalnum() and len(name) < 80 for name in safe)
    assert safe_name("01-701-1015") == "01-701-1015"


def test_a_study_changes_format_without_a_false_change(study):
    (cut,) = simulate(12, 1)
    cut.write(study.path / "data")
    study.configure(output={"formats": []})
    for number, suffix in enumerate(("csv", "tsv", "xlsx", "parquet"), 2):
        folder = study.land(f"20240{number}01")
        for name, frame in cut.datasets.items():
            path = folder / f"{name}.{suffix}"
            frame = frame.sample(frac=1, random_state=number)
            if suffix in ("csv", "tsv"):
                frame.rename(columns=str.lower).to_csv(path, index=False, sep="," if suffix == "csv" else "\t")
            elif suffix == "xlsx":
                frame.to_excel(path, index=False)
            else:
                frame.to_parquet(path, index=False)
        result = study.run_steps()
        assert len(result.datasets) == 8
        changed = [name for name, counts in result.datasets.items() if counts.differs or counts.column_changes]
        assert changed == [], suffix


def test_a_sas_date_that_gains_its_format_updates_no_row(study):
    frame = pd.DataFrame({"USUBJID": ["1"], "TRTSDT": [19725.0]})
    pyreadstat.write_xport(frame, study.land("20240101") / "adsl.xpt")
    pyreadstat.write_xport(frame, study.land("20240201") / "adsl.xpt", variable_format={"TRTSDT": "DATE9."})
    counts = study.run_steps().datasets["ADSL"]
    assert (counts.unchanged, str(counts.column_changes[0])) == (
        1,
        "Column TRTSDT was retyped from number to date (1 value).",
    )


def qualifiers(*rows):
    columns = ["USUBJID", "IDVARVAL", "QNAM", "QVAL"]
    return pd.DataFrame(rows, columns=columns).assign(RDOMAIN="AE", IDVAR="AESEQ", QLABEL="A label")


def test_qualifiers_follow_a_renumbered_record(study):
    study.land("20240101", ae=AE, suppae=qualifiers(("S-01", 1, "AETRTEM", "Y"), ("S-01", 2, "AETRTEM", "N")))
    swapped = AE.assign(AESEQ=["2", "1", "1", "2", "1"])
    later = [("S-01", 2, "AETRTEM", "Y"), ("S-01", 1, "AETRTEM", "N"), ("S-02", 1, "AESOSP", "FIRST OF ITS KIND")]
    unmergeable = [("S-02", 9, "AETRTEM", "Y"), ("S-03", 1, "AETRTEM", "Y"), ("S-03", 1, "AETRTEM", "N")]
    study.land("20240201", ae=swapped, suppae=qualifiers(*later, *unmergeable))
    result = study.run_steps()
    assert (result.datasets["AE"].changed_cells, result.datasets["AE"].columns_added) == ({"AESOSP": 1}, [])
    assert study.workbook().column("AETRTEM") == {"HEADACHE": "Y", "NAUSEA": "N"}
    assert result.datasets["SUPPAE"].new == 3


def test_dropped_columns_are_never_stored(study):
    study.configure(drop=["ARM", "AEBLIND*"], datasets={"DM": {"rename": {"sex": "GENDER"}}})
    study.land("20240101", dm=DM, ae=AE, suppae=qualifiers(("S-01", 1, "AEBLINDX", "Placebo")))
    study.run_steps()
    stored = [pq.read_table(path) for path in study.path.glob("history/**/*.parquet")]
    assert stored and not any("Placebo" in str(snapshot.to_pydict()) for snapshot in stored)
    assert study.history.cuts()[0].datasets["DM"].columns[3:5] == ["GENDER", "AGE"]


RAVE = """project,Subject,RecordId,InstanceName,AETERM,AESTDAT,AEENDAT,SaveTS
Project,Subject name or identifier,Internal record id,Folder instance,Adverse event,Start date,End date,Saved at
P1,1001,5501,Log,Headache,25 Mar 2019,,2019-04-01T10:00:00
P1,1001,5502,Log,Rash,UN UNK 2019,,2019-04-01T10:00:00
"""
REDCAP = table("""
    record_id | redcap_event_name | redcap_repeat_instrument | redcap_repeat_instance | weight | ae_term
    1         | baseline_arm_1    |                          |                        | 70.5   |
    1         | baseline_arm_1    | adverse_event            | 1                      |        | Headache
    2         | baseline_arm_1    |                          |                        | 81     |
""").to_csv(index=False)


@pytest.mark.parametrize(
    ("files", "later", "name", "subject", "keys", "changed"),
    [
        ({"ae.csv": RAVE}, ("Headache", "Migraine"), "AE", "Subject", ["Subject", "RecordId"], {"AETERM": 1}),
        (
            {"Trial_DATA_2024-01-30_1200.csv": REDCAP},
            ("70.5", "75"),
            "TRIAL_DATA",
            "record_id",
            ["record_id", "redcap_event_name", "redcap_repeat_instance"],
            {"weight": 1},
        ),
    ],
)
def test_raw_exports(tmp_path, files, later, name, subject, keys, changed):
    study = Study(tmp_path / "study")
    (study.path / "study.yaml").unlink()
    first = folder_of(study.land("20240101"), files)
    edits = {
        file.replace("01-30", "02-28"): text.replace(*later).replace("04-01", "05-01") for file, text in files.items()
    }
    folder_of(study.land("20240201"), edits)
    proposal = init(study.path, first)
    profile = load_profile(study.path / "study.yaml")
    assert (profile.subject, profile.dataset(name).keys) == (subject, keys)
    assert f"The subject column is {subject}." in proposal.remarks
    assert {dataset.matched_by for dataset in proposal.datasets} == {" + ".join(keys)}
    assert study.run_steps().datasets[name].changed_cells == changed
