import ast
import re
from typing import get_args

import numpy as np
import pandas as pd
import pytest

from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.schemas.meanings import DatasetKind, Role
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.columns.meanings import meanings_of, summaries
from cutreview.tasks.columns.meanings.conventions import convention
from cutreview.tasks.columns.meanings.scales import meaning_on
from tests.support import ROOT, table


def form(name, *columns, **labels):
    frame = pd.DataFrame(columns=[*columns, *labels], dtype="str")
    return meanings_of(Dataset(name, frame, {column: ColumnInfo(label=label) for column, label in labels.items()}))


def answers(answer):
    """Return one letter per row: Y for yes, N for no and ? for unknown."""
    return "".join(np.select([answer.yes, answer.unknown], ["Y", "?"], "N"))


def test_the_profile_knows_the_same_kinds_and_roles_as_the_conventions():
    assert set(get_args(Role)) == set(convention("roles"))
    assert set(get_args(DatasetKind)) == {*convention("kinds"), "serious adverse events"}


@pytest.mark.parametrize(
    ("name", "columns", "kind"),
    [
        ("AE_LOG2", "X", "adverse events"),
        ("FORM7", "Patient Serious Severity", "adverse events"),
        ("", "USUBJID AEDECOD", "adverse events"),
        ("FORM8", "Subject CMTRT AETERM", "medications"),
        ("LBCH", "USUBJID LBTESTCD", "labs"),
        ("STUDYTERMINAT", "X", "disposition"),
        ("BASELINE", "ID SEX AGE", "subjects"),
        ("ADLBC", "USUBJID PARAMCD AGE", "labs"),
        ("EG", "USUBJID EGTESTCD", "findings"),
        ("AE_YN", "Subject AEYN", "other"),
        ("SUPPAE", "USUBJID QNAM", "other"),
    ],
)
def test_kinds(name, columns, kind):
    assert form(name, *columns.split()).kind == kind


@pytest.mark.parametrize(
    ("role", "names"),
    [
        ("start", "AESTDTC ASTDT AESTDT AEST_DT aestdat AE_AESTDAT IT.AESTDAT ae_onset_date StartDate ae_onset"),
        ("end", "AEENDTC AEEN_DT AEENDAT ae_stop_date date_resolved"),
        ("term", "AETERM ae_description verbatim adverse_event"),
        ("coded_term", "AEDECOD AETERM_PT PT_NAME meddra_pt preferred_term"),
        ("body_system", "AEBODSYS AETERM_SOC SOC_TERM system_organ_class"),
        ("coding", "AETERM_PT_CODE AELLT AETERM_CoderDictVersion"),
        ("serious", "AESER AESER_STD ae_is_sae serious"),
        ("grade", "AETOXGR ATOXGR ctcae_grade"),
        ("death_date", "DTHDTC AE_DTHDAT date_of_death"),
        (None, "AESER_STDAT AEACNDEV AESTDAT_W ae_outcome_spec DEATH_REA cause_of_death"),
    ],
)
def test_usual_names(role, names):
    assert {name: form("AE", name).role_of(name) for name in names.split()} == dict.fromkeys(names.split(), role)


def test_a_label_outranks_a_name_and_the_profile_outranks_both():
    events = form("AE", AESEV="CTCAE grade", Q1="Was the adverse event serious?", Q2="MedDRA Preferred Term", Q3="Date")
    assert [events.role_of(column) for column in events.frame] == ["grade", "serious", "coded_term", "date"]
    stated = meanings_of(events.dataset, DatasetProfile(roles={"start": "q3", "serious": "none", "grade": "GONE"}))
    assert [stated.role_of(column) for column in events.frame] == ["grade", None, "coded_term", "start"]


def test_the_date_of_a_report_and_one_box_of_many_have_no_role():
    assert form("AE", "AETERM", "SAEDAT").role_of("SAEDAT") is None
    assert form("DM", DM_RACE1="Race (check all that apply) - 1", Q="Age (years)").shown == ["Q"]


def test_coding_columns_are_found_by_their_values():
    events = table("""
        USUBJID | AETERM     | C1           | C2        | C3                         | NOTE
        1       | sore head  | Head pain    | Headache  | Nervous system disorders   | Cough
        1       | headache   | Headache     | Headache  | Nervous system disorders   |
        2       | loose stool| Stools loose | Diarrhoea | Gastrointestinal disorders |
        2       | tired      |              |           |                            |
    """)
    assert meanings_of(events).columns("coded_term", "body_system") == ["C2", "C3"]


@pytest.mark.parametrize(
    ("name", "choices", "role"),
    [
        ("AE", "Resolved|Ongoing|Fatal|Other", "outcome"),
        ("AE", "Yes|No|Unknown", None),
        ("EOS", "Completed|Withdrew consent|Lost to follow-up", "reason"),
        ("FOLLOW_UP", "ongoing consultation|death", "reason"),
        ("FAMILY", "alive|deceased", None),
    ],
)
def test_a_list_of_choices_shows_the_role(name, choices, role):
    info = ColumnInfo(value_labels={str(code): label for code, label in enumerate(choices.split("|"))})
    assert meanings_of(Dataset(name, pd.DataFrame({"Q7": []}), {"Q7": info})).role_of("Q7") == role


def test_raves_bookkeeping_companion_columns_and_partial_dates():
    events = table("""
        userid | subjectId | Subject | RecordId | DataPageId | SaveTS | AETERM | AESTDAT    | AESTDAT_RAW | AESTDAT_MM | AESER | AESER_STD
        7      | 88        | 001     | 1        | 5          | now    | Rash   | 2024-01-01 | UN JAN 2024 | 1          | Tak   | Y
        7      | 88        | 001     | 2        | 5          | now    | Cough  | 2024-02-03 | 03/02/24    | 2          | Nie   | N
    """)  # noqa: E501
    rave = meanings_of(events)
    assert (rave.subject, rave.record_key) == ("Subject", ["RecordId"])
    assert rave.bookkeeping == ["userid", "subjectId", "DataPageId", "SaveTS"]
    assert "SaveTS" not in meanings_of(events, DatasetProfile(compare="savets")).bookkeeping
    assert rave.content == ["AETERM", "AESTDAT_RAW", "AESER"]
    assert summaries(rave, np.arange(2)) == ["Rash, 2024-01", "Cough, 2024-02-03"]
    assert answers(rave.serious) == "YN"


@pytest.mark.parametrize(
    ("name", "column", "values", "expected"),
    [
        (
            "AE",
            "AEOUT",
            "FATAL|Death|Results in death|5 - Fatal|RECOVERED|Not recovered/not resolved||4|?",
            "YYYYNNN??",
        ),
        ("AE", "AETOXGR", "5|Grade 5|GRADE 5 - DEATH|Fatal|4|Grade: 3|MILD|9", "YYYYNNN?"),
        ("AE", "AESDTH", "Y|yes|1|Checked|N|0|2", "YYYYNN?"),
        ("AE", "AE_DTHDAT", "2024-01-02|UNK||NA|.|.A", "YYNNNN"),
        ("DM", "DTHFL", "Y|Yes|N||Alive|Dead", "YYNNNY"),
        ("DS", "DSDECOD", "DEATH|death|Died|COMPLETED|Withdrawal by subject|Death of caregiver|7", "YYYNN??"),
        (
            "DS",
            "DSDECOD",
            "FOUND DEAD|MORIBUND SACRIFICE|ACCIDENTAL DEATH|TERMINAL SACRIFICE|INTERIM SACRIFICE",
            "YYYNN",
        ),
        ("DS", "DSDECOD", "Death, not due to progression|Completed suicide|Withdrew after his wife died", "YYN"),
        ("AE", "AESER_SC1", "Death|Is life-threatening", "Y?"),
        ("AE", "AETERM", "Sudden death|Fear of death", "Y?"),
    ],
)
def test_deaths_in_every_usual_form(name, column, values, expected):
    assert answers(meanings_of(Dataset(name, pd.DataFrame({column: values.split("|")}))).died) == expected


def test_a_time_in_a_column_of_its_own_joins_a_whole_date():
    events = pd.DataFrame(
        {"AETERM": "Rash", "AESTDAT": ["05 MAR 2024", "2024-03", "2024-03-05"], "AESTTIM": ["8:30", "09:00", "UN:UN"]}
    )
    assert meanings_of(events).moment_text("AESTDAT").to_pylist() == ["2024-03-05T08:30", "2024-03", "2024-03-05"]


def test_the_reported_term_shows_a_death_that_the_coded_reason_does_not():
    ends = pd.DataFrame({"DSDECOD": "OTHER", "DSTERM": ["Patient died at home", "Moved away", "Emigrated"]})
    assert answers(meanings_of(ends).died) == "YNN"


def test_a_subjects_death_that_adam_repeats_makes_no_event_fatal():
    events = pd.DataFrame({"AETERM": "Rash", "TRTEMFL": "Y", "DTHFL": "Y", "AEOUT": ["RECOVERED", "FATAL"]})
    assert answers(meanings_of(events).died) == "NY"


def test_seriousness_from_the_answer_a_criterion_or_the_form():
    events = table("""
        AETERM | AESER | AESHOSP
        a      | Yes   |
        b      | N     | Y
        c      |       | Y
        d      | U     |
        e      | maybe |
        f      |       |
    """)
    assert answers(meanings_of(events).serious) == "YNY???"
    assert answers(meanings_of(Dataset("SAE", events[["AETERM"]])).serious) == "YYYYYY"
    assert answers(meanings_of(Dataset("AE", events[["AETERM"]])).serious) == "??????"


def test_a_code_means_what_its_label_or_the_profile_says():
    labels = {"AESER": ColumnInfo(value_labels={"1": "No", "2": "Yes", "0": "Igen"})}
    events = Dataset("AE", pd.DataFrame({"AESER": [1.0, 2.0, 0.0]}), labels)
    assert answers(meanings_of(events).serious) == "NY?"
    assert answers(meanings_of(events, DatasetProfile(values={"aeser": {"igen": "yes"}})).serious) == "NYY"


def test_no_module_outside_the_model_matches_column_names_by_pattern():
    """A pattern for names has a wildcard beside a CDISC suffix, or is a suffix that a name is tested to end with."""
    suffixes = "SEQ|DTC|DAT|TERM|TRT|DECOD|TESTCD|SEV|SER|TOXGR|STRES[NC]|ORRES|BODSYS|SPID|NRIND|ARM"
    pattern = re.compile(rf"(\.\.|\.\*|\[A-Z\]\S*?)\(?(\w+\|)*[A-Z]*({suffixes})\b")
    assert all(map(pattern.search, ("..STDTC", "(?!RF)..(TERM|TRT)", ".*SEV", "([A-Z]{2}|A)SEQ")))
    found = []
    paths = [path for layer in ("tasks", "flows", "cli") for path in (ROOT / layer).rglob("*.py")]
    for path in paths:
        if path.parent.name == "meanings":
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            is_pattern = isinstance(node, ast.Constant) and isinstance(node.value, str) and pattern.search(node.value)
            is_test = isinstance(node, ast.Call) and re.search(rf"\.endswith\(\(?'({suffixes})'", ast.unparse(node))
            if is_pattern or is_test:
                found.append(f"{path.relative_to(ROOT)}:{node.lineno}")
    assert found == []


@pytest.mark.parametrize(
    ("scale", "meaning", "words"),
    [
        ("yes or no", "yes", "Ja|Oui|Sí|Sim|Tak|Ano|Kyllä"),
        ("yes or no", "no", "Nein|Non grave|Não|Nee|Nej|Nie|Ei"),
        ("outcome", "fatal", "Tödlich|Décès|Éxitus|Óbito|Deceduto|Overleden|Død|Zgon|Úmrtí|Kuolema"),
        ("outcome", "not recovered", "Nicht wiederhergestellt|Non guéri|No recuperado|Em curso|Non risolto|Pågående"),
        ("outcome", "recovered with sequelae", "Guéri avec séquelles|Hersteld met restverschijnselen"),
        ("severity", "severe", "Schwer|Sévère|Grave|Ernstig|Svår|Ciężki"),
        ("disposition", "fatal", "Verstorben|Decesso|Falecimento"),
        ("death", None, "Décès du conjoint|Medo da morte"),
    ],
)
def test_words_of_other_languages(scale, meaning, words):
    assert {word: meaning_on(scale, word) for word in words.split("|")} == dict.fromkeys(words.split("|"), meaning)


@pytest.mark.parametrize(
    ("name", "numbers", "subjects", "is_bookkeeping"),
    [
        ("Obs", [1, 2, 3], "ABC", True),
        ("Obs", [1, 2, 4], "ABC", False),
        ("LFDNR", [0, 1, 2, 3, 4, 5], "AABBCC", True),
        ("RANDNO", [1, 2, 3, 4, 5, 6], "ABCDEF", False),
        ("CYCLE", [1, 2, 3, 4, 5, 6], "AAAAAA", False),
        ("SCORE", [1, 2, 3], "AAB", False),
    ],
)
def test_a_column_that_only_numbers_the_rows_is_bookkeeping(name, numbers, subjects, is_bookkeeping):
    frame = pd.DataFrame({"USUBJID": list(subjects), name: numbers})
    assert meanings_of(frame).bookkeeping == [name] * is_bookkeeping


def test_a_form_of_any_name_holds_events_if_it_asks_for_seriousness_and_outcome():
    assert meanings_of(table("SUBJID | AE_SAE | AE_outcome\n1 | Yes | Resolved")).kind == "adverse events"
