import pandas as pd
import pyarrow as pa
import pytest

from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.coverage.death_words import which_speak_of_death
from cutreview.tasks.diff import compare_datasets
from cutreview.tasks.flag.priorities import POSSIBLE_DEATHS, hits_in
from tests.support import table

DEATHS = """Pt died at home per daughter|EXPIRED IN A MEDICAL FACILITY|found dead|Grade 5|completed suicide|autopsy done
Patientin ist verstorben|plötzlicher Herztod|tödlich|tot|Décès du patient|décédée|falleció|Óbito|deceduto|overleden
Død|avliden|kuollut|zgon|zmarła|úmrtí|elhunyt|пациент умер|θάνατος|ölüm|患者は死亡した|亡くなりました|患者去世
no fear of death, but died|Per wife, died at home"""
NO_DEATHS = """Headache|dead space ventilation|Fear of death|Thoughts that you would be better off dead|Suicide attempt
non-fatal stroke|kit expired|Father died of a stroke|death of his wife|deadline|diet|die Dosis|todos|умеренная
Halal diet|2024-01-01|Grade 50|Time to death"""


@pytest.mark.parametrize(("texts", "speaks"), [(DEATHS, True), (NO_DEATHS, False)])
@pytest.mark.parametrize("copies", [1, 30])
def test_words_among_few_texts_and_among_many(texts, speaks, copies):
    texts = texts.replace("\n", "|").split("|") * copies
    found = which_speak_of_death(pa.array([*texts, None], pa.large_string()))
    assert [text for text, answer in zip(texts, found, strict=False) if answer != speaks] == []


def screened(old, new, columns=None, name="FORM", **settings):
    profile = StudyProfile(study="S", **settings)
    datasets = [None if frame is None else Dataset(name, frame, columns or {}) for frame in (old, new)]
    aligned = compare_datasets(*datasets, profile.dataset(name))
    return hits_in([POSSIBLE_DEATHS], aligned, profile.labs)[POSSIBLE_DEATHS.id].details


def form(*values):
    return pd.DataFrame({"SUBJID": list("ABCD"[: len(values)]), "VISIT": "Week 4", "Q1": values}).astype(
        {"SUBJID": "str"}
    )


def test_only_a_new_or_changed_cell_is_a_hit():
    old = form("died", "well", "died").assign(Q2="x")
    new = form("died", "died", "died", "died").assign(Q2=["x", "x", "y", "x"])
    assert screened(old, new) == {1: "Q1: died", 3: "Q1: died"}


@pytest.mark.parametrize("settings", [{"ignore": "Q1"}, {"no_safety_data": "FORM"}])
def test_the_profile_cannot_hide_a_cell(settings):
    assert screened(form("well"), form("died"), **settings) == {0: "Q1: died"}


def test_a_new_column():
    assert screened(form("died").drop(columns="Q1"), form("died")) == {0: "Q1: died"}


def test_the_label_of_a_code():
    columns = {"Q1": ColumnInfo(kind="number", label="Tila", value_labels={"1": "Kotona", "2": "Menehtyi kotona"})}
    assert screened(None, form(1.0, 2.0), columns) == {1: "Tila: Menehtyi kotona"}


@pytest.mark.parametrize(
    ("label", "rows"),
    [
        ("Ist der Patient verstorben?", [0, 3]),
        ("Kuolemanpäivä", [0, 3]),
        ("Is the participant still alive?", [1]),
        ("Wish to be dead", []),
        ("Has a parent died?", []),
        ("Grade (1 = mild, 5 = death)", []),
    ],
)
def test_the_label_of_a_column(label, rows):
    assert list(screened(None, form("Yes", "No", None, "2024-01-05"), {"Q1": ColumnInfo(label=label)})) == rows


def test_one_row_per_question():
    answers = table("""
        USUBJID | QSTEST                  | QSORRES
        1       | Wish to be dead         | No
        2       | Death since last visit? | No
        3       | Death since last visit? | Yes
        4       | Comment                 | Passed away
    """)
    assert screened(None, answers, name="QS") == {2: "Death since last visit: Yes", 3: "QSORRES: Passed away"}


def test_a_listed_event_that_did_not_occur_and_a_death_that_is_understood():
    events = table("""
        USUBJID | CETERM              | CEOCCUR
        1       | Death               | N
        2       | Death               | Y
        3       | Cardiac arrest, fatal | Y
    """)
    assert list(screened(None, events, name="CE")) == [2]
