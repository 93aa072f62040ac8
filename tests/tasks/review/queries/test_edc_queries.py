"""The EDC's own queries show beside their record, or on the subject, and change no record."""

import numpy as np
import pytest

from cutreview.profiles.loader import load_profile
from cutreview.schemas.dataset import Dataset
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.blinding import Blinding
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.blinding import masked
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.coverage.datasets import unmapped_names
from cutreview.tasks.ingest.odm import tables as odm_tables
from cutreview.tasks.ingest.transfer import read_transfer
from cutreview.tasks.review.queries.edc_lists import unclosed_queries
from cutreview.tasks.review.queries.edc_records import RecordFinder
from tests.studies import init
from tests.support import table
from tests.tasks.ingest.odm import support as odm

RAVE_AE = table("""
    Subject | DataPageName   | InstanceName | RecordId | RecordPosition | AETERM   | AESER | AESTDAT
    101     | Adverse Events | Logs         | 71       | 1              | HEADACHE | No    | 2024-01-03
    101     | Adverse Events | Logs         | 72       | 3              | NAUSEA   | No    | 2024-01-08
    102     | Adverse Events | Logs         | 73       | 2              | RASH     | No    | 2024-01-09
""")
RAVE_DM = table("""
    Subject | DataPageName | InstanceName | RecordId | RecordPosition | SEX
    101     | Demographics | Screening    | 11       | 0              | F
    102     | Demographics | Screening    | 12       | 0              | M
""")
RAVE_REPORT = table("""
    SubjectName | Folder    | Form           | Field   | Log# | QryOpenDate | QueryText | AnswerText | Name     | Days
    101         | Logs      | Adverse Events | AESER   | 3    | 2024-01-20  | Serious?  |            | Open     | 12
    101         | Logs      | Adverse Events | AETERM  | 1    | 2024-01-10  | Which?    | Tension    | Answered | 22
    101         | Logs      | Adverse Events | AESTDAT | 1    | 2024-01-10  | When?     | Fixed      | Closed   | 2
    102         | Logs      | Adverse Events | AETERM  | 1    | 2024-01-31  | Removed?  |            | Open     | 1
    102         | Screening | Demographics   | SEX     | 1    |             | Sure?     |            | Open     |
""")
VIEDOC = table("""
    QueryStudySeqNo | SubjectId | EventId | FormId | FormSeq | ItemId | QueryText | QueryState     | DateTime
    1               | 101       | COMMON  | AE     | 2       | AESEV  | It was    | Query Resolved | 2024-01-12 09:00
    1               | 101       | COMMON  | AE     | 2       | AESEV  | Severe?   | Query Raised   | 2024-01-10 09:00
    2               | 101       | COMMON  | AE     | 1       | AESER  |           | Query Approved | 2024-01-11 09:00
    2               | 101       | COMMON  | AE     | 1       | AESER  | Serious?  | Query Raised   | 2024-01-11 09:00
    3               | 102       | COMMON  | AE     | 1       | AEOUT  | Outcome?  | Escalated      | 2024-01-11 09:00
""")


def test_a_querys_last_change_of_state_decides():
    listed = meanings_of(Dataset("EXPORT", VIEDOC))
    assert (listed.kind, unmapped_names([listed])) == ("queries", [])
    found = [(query.text, query.status, query.answer) for query in unclosed_queries(listed)]
    assert found == [("Severe?", "Answered", "It was"), ("Outcome?", "Escalated", "")]


def test_the_profile_gives_the_roles_of_an_unknown_layout():
    frame = table("""
        Patient | Bogen | Frage | Stand    | Tage
        101     | AE    | Wann? | offen    | 4
        101     | AE    | Wo?   | erledigt | 9
    """)
    roles = {"form": ["Bogen"], "query_text": ["Frage"], "query_status": ["Stand"], "age": ["Tage"]}
    settings = DatasetProfile(kind="queries", roles=roles, values={"Stand": {"offen": "open", "erledigt": "closed"}})
    listed = meanings_of(Dataset("RUECKFRAGEN", frame), settings)
    assert [(query.text, query.status) for query in unclosed_queries(listed)] == [("Wann?", "Open")]
    assert listed.bookkeeping == ["Tage"]


def test_a_blinded_study_masks_the_words_of_queries_on_the_treatment():
    frame = table("""
        Subject | Form                      | Field   | QueryText        | AnswerText | Status
        101     | Study Drug Administration | AMOUNT  | Is 54 right?     | It was 81  | Answered
        101     | Study Drug Administration | EXSTDAT | Before consent?  |            | Open
        101     | Visit                     | SECRET  | Is it B?         |            | Open
        101     | Adverse Events            | AETERM  | After Zorbamab?  |            | Open
    """)
    shown = masked(meanings_of(Dataset("QUERIES", frame)), Blinding(names=["Zorbamab"], mask=["SV.SECRET"]))
    assert [(query.text, query.answer) for query in unclosed_queries(meanings_of(shown))] == [
        ("(blinded)", "(blinded)"),
        ("Before consent?", ""),
        ("(blinded)", "(blinded)"),
        ("After (blinded)?", ""),
    ]


@pytest.mark.slow
def test_raves_report_is_read_as_a_workbook_beside_the_forms(tmp_path):
    RAVE_AE.to_csv(tmp_path / "ae.csv", index=False)
    RAVE_REPORT.to_excel(tmp_path / "Query Detail.xlsx", index=False, startrow=2)
    datasets = read_transfer(tmp_path, StudyProfile(study="S")).datasets
    assert len(unclosed_queries(meanings_of(datasets["QUERY_DETAIL"]))) == 4


FORMS = {
    "rave": RAVE_AE,
    "sdtm": table("USUBJID | AESEQ | AETERM\n101 | 1 | RASH\n101 | 2 | COUGH"),
    "sdtm with lines": table("USUBJID | AESEQ | AESPID | AETERM\n101 | 1 | 02 | RASH\n101 | 2 | 01 | COUGH"),
    "visits": table("USUBJID | VISIT | PULSE\n101 | Week 1 | 60\n101 | Week 2 | 61\n101 | Week 2 | 62"),
    "no visits": table("USUBJID | PULSE\n101 | 60\n102 | 61"),
    "pages": table("Subject | RecordId | PageRepeatNumber | RecordPosition\n101 | 5 | 0 | 0"),
    "viedoc": table("SubjectId | EventId | EventSeq | FormSeq\n101 | UNS | 1 | 1\n101 | UNS | 2 | 1"),
}


@pytest.mark.parametrize(
    ("form", "given", "row"),
    [
        ("rave", {"Log#": "3"}, 1),
        ("rave", {"Log#": "1", "RecordId": "72"}, 1),
        ("rave", {"Log#": "2"}, None),
        ("rave", {"Log#": "0"}, None),
        ("rave", {"Log#": "1", "Folder": "Week 1"}, None),
        ("rave", {}, None),
        ("sdtm", {"Log#": "2"}, None),
        ("sdtm", {"AESEQ": "2"}, 1),
        ("sdtm with lines", {"Log#": "2", "Folder": "Logs"}, 0),
        ("visits", {"Folder": "WEEK 1", "Log#": "0"}, 0),
        ("visits", {"Folder": "Week 2"}, None),
        ("no visits", {"Folder": "Week 2"}, None),
        ("pages", {"Log#": "1", "PageRepeatNumber": "0"}, 0),
        ("pages", {"Log#": "1", "PageRepeatNumber": "1"}, None),
        ("viedoc", {"EventId": "UNS", "EventSeq": "2", "FormSeq": "1"}, 1),
        ("viedoc", {"EventId": "UNS", "FormSeq": "1"}, None),
    ],
)
def test_a_query_has_a_record_only_if_one_agrees_with_all_that_it_gives(form, given, row):
    frame = table("SubjectName | QueryText\n101 | Why?").assign(**given)
    listed = meanings_of(Dataset("QUERIES", frame), DatasetProfile(kind="queries"))
    assert RecordFinder(listed, meanings_of(Dataset("FORM", FORMS[form]))).find(0, "101") == row


@pytest.mark.long
def test_raves_report_under_the_profile_that_init_writes(study):
    first = study.land("20240201", ae=RAVE_AE, dm=RAVE_DM, query_detail=RAVE_REPORT)
    (study.path / "study.yaml").unlink()
    init(study.path, first)
    assert load_profile(study.path / "study.yaml").dataset("QUERY_DETAIL").kind == "queries"
    study.run_steps()
    assert study.workbook().column("EDC Queries") == {
        "HEADACHE": "Answered, 22 days old. AETERM: Which? Answer: Tension",
        "NAUSEA": "Open, 12 days old. AESER: Serious?",
    }
    in_doubt = "Open, 1 day old. Adverse Events, Logs, line 1, AETERM: Removed?"
    assert study.workbook("dm").column("Queries on Subject", by="SEX") == {"M": in_doubt}
    worklist = study.worklist()
    shown = [(row["Subject"].value, row["Listing"].value, row["EDC Queries"].value) for row in worklist.rows]
    assert {row for row in shown if row[0] == "102"} == {
        ("102", None, in_doubt),
        ("102", "ae", None),
        ("102", "dm", "Open. SEX: Sure?"),
    }
    assert "Queries on Subject" not in worklist.names
    worklist.complete()

    # The report now leaves out most of its rows, the age of the first has grown, and a new one tells of a death.
    report = RAVE_REPORT.iloc[[0, 3]].assign(Days="19", QueryText=["Serious?", "The subject died. Add the event."])
    study.land("20240208", ae=RAVE_AE, dm=RAVE_DM, query_detail=report)
    result = study.run_steps()
    assert result.datasets["QUERY_DETAIL"].unchanged == 1
    assert study.workbook().column("EDC Queries") == {"NAUSEA": "Open, 19 days old. AESER: Serious?"}
    assert study.workbook().to_review() == set()
    (possible_death,) = study.worklist().records
    assert possible_death["Priority"].value.startswith("Possible deaths")
    study.worklist().complete()
    study.run_steps()
    assert (study.worklist().records, study.waiting("query_detail")) == ([], [])


def rave_odm(**queries):
    """Return an export with two events of one subject. Each keyword, such as `line2`, has that line's queries."""

    def line(key, **values):
        item = f'<ItemData ItemOID="AESER" Value="N">{queries.get(f"line{key}", "")}</ItemData>'
        return odm.group("AE", item, key=key, **values)

    lines = [line("1", AETERM="RASH"), line("2", AETERM="COUGH")]
    return odm.document(odm.data(odm.subject("101", odm.form("AE", *lines))))


@pytest.mark.slow
def test_queries_in_odm_change_no_dataset_of_a_running_study(study, monkeypatch):
    study.configure(output={"formats": ["xlsx"]})
    query = '<x:Query QueryRepeatKey="7" Value="Serious?" Status="{}" Response="{}"/>'
    (study.land("20240101") / "export.xml").write_text(rave_odm(line2=query.format("Open", "")))
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(odm_tables, "query_table", lambda *arguments: None)
        study.run_steps()
    assert study.run_steps().revision == 1
    assert study.workbook().column("EDC Queries") == {"COUGH": "Open. AESER: Serious?"}
    study.workbook().complete()

    (study.land("20240201") / "export.xml").write_text(rave_odm(line2=query.format("Answered", "No")))
    result = study.run_steps()
    assert {name: counts.unchanged for name, counts in result.datasets.items()} == {"AE": 2, "SUBJECTS_IN_EDC": 1}
    assert study.workbook().column("EDC Queries") == {"COUGH": "Answered. AESER: Serious? Answer: No"}
    assert study.workbook().to_review() == set()


@pytest.mark.slow
@pytest.mark.parametrize(("system", "total", "unclosed"), [("openclinica", 3, 3), ("rave", 16, 12)])
def test_the_queries_of_real_exports(samples, system, total, unclosed):
    datasets = read_transfer(samples / "odm" / system, StudyProfile(study="S")).datasets
    listed = meanings_of(datasets["SUBJECTS_IN_EDC"].queries)
    queries = unclosed_queries(listed)
    assert (len(listed.frame), len(queries)) == (total, unclosed)
    assert not np.isnan([query.opened for query in queries]).any()
