"""Raw EDC exports, read as a dataset a form."""

import io
import shutil
import zipfile

import pandas as pd
import pytest

from cutreview.profiles.simulator import simulate
from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.diff.files import FileComparison
from cutreview.tasks.history.tables import dataset_table, table_dataset
from cutreview.tasks.ingest.edc import detecting, stated_layout
from cutreview.tasks.ingest.landing.data_files import data_files
from cutreview.tasks.ingest.landing.transfer_files import landed_files
from cutreview.tasks.ingest.transfer import read_transfer

DICTIONARY = """\
Variable / Field Name,Form Name,Section Header,Field Type,Field Label,"Choices, Calculations, OR Slider Labels",\
Field Note,Text Validation Type OR Show Slider Number
studyid,intake,,text,Study number,,,
seen,intake,,text,Date,,,date_dmy
intro,adverse_events,,descriptive,Date,,,
term,adverse_events,,text,"<p style=""x"">Event &amp; <b>site</b></p>",,,
onset,adverse_events,,text,Date,,,datetime_dmy
outcome,adverse_events,,dropdown,Outcome,"1, Resolved, fully | 5, Fatal",,
why,adverse_events,,checkbox,Criteria,"D, Death | -9, Other",,
"""
RAW = """\
studyid,redcap_repeat_instrument,redcap_repeat_instance,seen,intake_complete,term,onset,outcome,why___d,why____9,\
adverse_events_complete
1.10,,,2024-01-02,2,,,,,,
1.10,adverse_events,1,,,Sepsis,2024-02-03 08:30,5,1,0,2
1.10,adverse_events,2,,,,,,0,0,0
1.1,,,,0,,,,,,
"""
LABELS = """\
Study number,Repeat Instrument,Repeat Instance,Date,Complete?,Event & site,Date,Outcome,Criteria (choice=Death),\
Criteria (choice=Other),Complete?
1.10,,,2024-01-02,Complete,,,,,,
1.10,Adverse Events,1,,,Sepsis,2024-02-03 08:30,Fatal,Checked,Unchecked,Complete
1.10,Adverse Events,2,,,,,,Unchecked,Unchecked,Incomplete
1.1,,,,Incomplete,,,,,,
"""
ITEMS = "SubjectId,SubjectFormSeq,ItemId,ItemValue\nX1,1,TERM,Cough\n"


def profile(**settings):
    return detecting(StudyProfile(study="S", **settings))


def read(path, **settings):
    return read_transfer(path, profile(**settings)).datasets


def folder(path, **files):
    path.mkdir(exist_ok=True)
    for name, text in files.items():
        (path / f"{name}.csv").write_text(text, encoding="utf-8")
    return path


def sizes(datasets):
    return {name: len(dataset.frame) for name, dataset in datasets.items()}


def changes(old, new):
    counts = FileComparison(old, new, [], profile(), lambda name: None).counts()
    return {name: (rows.new, rows.updated, rows.deleted) for name, rows in counts.items()}


@pytest.mark.parametrize(
    ("project", "forms"),
    [
        ("arm-single-longitudinal", {"COLLECTION": 9}),
        ("checkboxes-1", {"FORM_1": 4, "FORM_2": 3}),
        ("decimal-comma-and-dot", {"DEMOGRAPHICS": 4}),
        ("multilevel-model-1", {"APPOINTMENT": 200, "PATIENT": 20}),
        ("vignette-repeating", {"BLOOD_PRESSURE": 6, "IMAGE": 5, "INTAKE": 2, "LABORATORY": 4}),
    ],
)
def test_redcap_gives_the_same_forms_with_its_dictionary_and_without(samples, project, forms):
    export = samples / "edc/redcap" / project
    transfer = read_transfer(export, profile())
    assert sizes(transfer.datasets) == sizes(read(export / "data.csv")) == forms
    assert (transfer.set_aside, stated_layout(transfer.datasets.values())) == (["dictionary.csv"], "redcap")
    for dataset in transfer.datasets.values():
        keys = [column for column in dataset.frame if dataset.info(column).key]
        assert keys[0] in ("record_id", "patient_id") and not dataset.frame.duplicated(keys).any()


def test_redcaps_dictionary_gives_labels_choices_and_decimal_marks(samples):
    people = read(samples / "edc/redcap/decimal-comma-and-dot")["DEMOGRAPHICS"]
    assert people.frame["height_comma"].tolist() == people.frame["height_dot"].tolist() == [1.54, 1.84, 1.95, 1.61]
    assert people.frame["weight_comma"].equals(people.frame["weight_dot"])
    assert (people.info("height_dot").label, people.remarks) == ("Height (m)", ())
    box = read(samples / "edc/redcap/checkboxes-1")["FORM_2"].info("check_two___c")
    assert (box.label, box.value_labels) == ("check two: C", {"0": "No", "1": "Yes"})
    gender = read(samples / "edc/redcap/multilevel-model-1")["PATIENT"].info("gender_id")
    assert gender.value_labels == {"1": "male", "2": "female", "255": "unknown"}


def test_a_label_export_reads_as_the_raw_one(tmp_path):
    raw, labels = (read(folder(tmp_path / str(at), data=text, dd=DICTIONARY)) for at, text in enumerate((RAW, LABELS)))
    events = raw["ADVERSE_EVENTS"]
    assert raw["INTAKE"].frame["studyid"].tolist() == ["1.10", "1.1"] and len(events.frame) == 2
    assert events.frame.loc[0, ["onset", "outcome", "why___d"]].tolist() == ["2024-02-03T08:30", "5", "1"]
    assert (events.info("term").label, events.info("outcome").value_labels["1"]) == ("Event & site", "Resolved, fully")
    for name, dataset in raw.items():
        pd.testing.assert_frame_equal(labels[name].frame, dataset.frame)
        assert labels[name].columns == dataset.columns


def test_a_forms_status_marks_no_row_unless_it_could_be_a_question(tmp_path):
    old, new = folder(tmp_path / "old", data=RAW), folder(tmp_path / "new", data=RAW.replace("5,1,0,2", "5,1,0,1"))
    assert changes(old, new)["ADVERSE_EVENTS"] == (0, 1, 0)
    assert changes(folder(old, dd=DICTIONARY), folder(new, dd=DICTIONARY))["ADVERSE_EVENTS"] == (0, 0, 0)


def test_a_label_export_alone_is_named_by_its_questions(tmp_path):
    datasets = read(folder(tmp_path, data=LABELS))
    assert sizes(datasets) == {"ADVERSE_EVENTS": 2, "FORM_1": 2}
    event = datasets["ADVERSE_EVENTS"].frame.iloc[0]
    assert event[["Study number", "Outcome", "Criteria: Death"]].tolist() == ["1.10", "Fatal", "1"]


def test_a_column_that_the_dictionary_lacks_is_kept_and_another_file_stays_plain(tmp_path):
    lab = "studyid,test,result\n1.10,ALT,412\n"
    datasets = read(folder(tmp_path, data=RAW.replace("outcome", "result"), dd=DICTIONARY, lab=lab))
    assert datasets["ADVERSE_EVENTS"].frame["result"][0] == 5
    assert (datasets["LAB"].layout, len(datasets["LAB"].frame)) == ("", 1)


def test_a_damaged_dictionary_is_named(tmp_path):
    with pytest.raises(TransferError, match=r"(?s)dd\.csv, line 9.*list it under skip"):
        read(folder(tmp_path, data=RAW, dd=DICTIONARY + "cut,off"))


def test_secutrial_gives_its_forms_alike_by_short_and_long_names(samples):
    long, short = map(read, sorted((samples / "edc/secutrial").glob("*TES05*")))
    assert sizes(long) == sizes(short) == {"BL": 7, "FUVISIT": 15, "INTERVALS": 3}
    for name, dataset in long.items():
        pd.testing.assert_frame_equal(short[name].frame, dataset.frame)
    baseline = long["BL"].frame.set_index("mnppid").filter(regex="^bl_").fillna("")
    assert " ".join(baseline.loc["1281"]) == "2019-07-08T10:52 2019-07-08 2019-07 2019 10:52 10:52:43 52:43"
    assert " ".join(baseline.loc["1303"]).strip() == "2019-07-03T12 2018-01 2017"
    assert baseline.loc["1282", "bl_time_hhmm"] == "00:00"
    assert long["BL"].frame.loc[0, ["mnpaid", "mnpvislabel"]].tolist() == ["RPACKRIG-USZ-13337", "Baseline Visit"]
    assert (long["BL"].label, long["BL"].info("bl_date_yyyy").label) == ("Baseline-form", "Date YYYY")


def test_secutrial_describes_forms_that_have_no_patients_yet(samples):
    datasets = read(samples / "edc/secutrial/s_export_CSV-xls_CTU06_version2.zip")
    assert len(datasets) == 10 and set(sizes(datasets).values()) == {0}
    titles = [datasets[name].label for name in ("AE", "SAE", "ESURGERIES")]
    assert titles == ["Adverse Events", "Serious Adverse Events", "Surgeries"]
    assert datasets["SAE"].info("sae_outcome").value_labels["3"] == "ongoing"
    assert datasets["ESURGERIES"].info("surgery_organ").value_labels["8"] == "Heart"
    assert (datasets["AE"].info("ae_onset_date").kind, datasets["BASELINE"].info("weight").label) == (
        "date",
        "Weight (kg)",
    )


def test_a_death_that_only_secutrials_list_of_patients_has_is_not_set_aside(samples, tmp_path):
    zipfile.ZipFile(next((samples / "edc/secutrial").glob("*TES05_short*"))).extractall(tmp_path)
    patients = pd.read_csv(tmp_path / "cn.xls", sep="\t", dtype=str).iloc[:, :-1]
    patients.loc[1, "mnpcs4"] = "1"
    patients.to_csv(tmp_path / "cn.xls", sep="\t", index=False)
    assert read(tmp_path)["DECEASED"].frame.to_numpy().tolist() == [["1282", "RPACKRIG-USZ-53127", "Yes"]]


def test_viedoc_has_a_row_a_record(samples):
    datasets = read(samples / "edc/viedoc/export")
    events = datasets["AE"].frame
    assert sizes(datasets) == {"AE": 18, "CM": 6, "DM": 22, "VS": 20}
    assert (events["SubjectId"].nunique(), (events["AE_AESER"] == "Yes").sum()) == (16, 10)
    assert events["AE_DTHDAT"].dropna().tolist() == ["2022-11-09"] and "NA" not in set(events["AE_AETERM"])
    assert (datasets["AE"].info("AE_AETERM").label, datasets["AE"].remarks) == ("Adverse Event Term", ())
    assert "2000" in set(datasets["DM"].frame["DM_BRTHDAT"]) and datasets["VS"].frame["VS_TEMP_VSORRES"][0] == 37


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("redcap-first-column", {"VISIT": (2, 0, 1)}),
        ("redcap-dictionary", {"INTAKE": (0, 1, 0)}),
        ("item-per-row", {"AE": (1, 0, 0)}),
        ("secutrial", {"AE": (1, 0, 0), "BASELINE": (0, 0, 0)}),
    ],
)
def test_the_cases(samples, case, expected):
    assert changes(*(samples / "cases/meaning" / case / cut for cut in ("old", "new"))) == expected


def test_the_first_answer_to_an_item_marks_its_record(tmp_path):
    old, new = folder(tmp_path / "old", ae=ITEMS), folder(tmp_path / "new", ae=ITEMS + "X1,1,DTHDAT,2024-01-02\n")
    assert changes(old, new) == changes(new, old) == {"AE": (0, 1, 0)}


def test_forms_keep_their_names_as_the_shared_prefix_changes(tmp_path):
    folder(tmp_path, trial_raw_med_prior=ITEMS, trial_raw_med_new=ITEMS, trial_raw_events=ITEMS)
    named = dict.fromkeys(read(tmp_path))
    (tmp_path / "trial_raw_events.csv").unlink()
    assert list(named) == ["EVENTS", "MED_NEW", "MED_PRIOR"]
    assert list(read(tmp_path, datasets=named)) == ["MED_NEW", "MED_PRIOR"]


def test_items_of_several_forms_under_other_names_lose_nothing(tmp_path):
    text = "Who,Page,No,Code,Entry,Unit,Note\n7,Labs,1,ALT,40,U/L,\n7,Labs,1,K,4.1,mmol/L,late\n"
    text += "7,Log,1,TERM,a,,\n7,Log,2,TERM,b,,\n7,Log,2,SERIOUS,Y,,\n"
    columns = {"item": "Code", "value": "Entry", "record": ["Who"], "form": "Page"}
    datasets = read(folder(tmp_path, export=text), read={"item_columns": columns})
    labs = datasets["LABS"].frame.iloc[0]
    assert labs[["Who", "ALT", "ALT_Unit", "K", "K_Note"]].tolist() == ["7", 40, "U/L", 4.1, "late"]
    assert datasets["LOG"].frame[["TERM", "SERIOUS"]].fillna("").to_numpy().tolist() == [["a", ""], ["b", "Y"]]
    with pytest.raises(TransferError, match=r"(?s)no column 'Entri'.*Entry"):
        read(tmp_path, read={"item_columns": columns | {"value": "Entri"}})


def test_several_ticks_are_one_record_and_records_that_nothing_tells_apart_are_not_guessed(tmp_path):
    ticks = "record,field_name,value\n1,age,4\n1,race,b\n1,race,a\n2,age,5\n"
    datasets = read(folder(tmp_path, eav=ticks, log="Subject,Item,Value\n1,TERM,a\n1,TERM,b\n1,SERIOUS,Y\n"))
    assert datasets["EAV"].frame["race"].fillna("").tolist() == ["a; b", ""]
    assert len(datasets["LOG"].frame) == 3 and "read as a plain table" in datasets["LOG"].remarks[0]


def test_a_dictionary_may_have_been_saved_in_excel(tmp_path):
    folder(tmp_path, data=RAW)
    pd.read_csv(io.StringIO(DICTIONARY)).to_excel(tmp_path / "Dictionary.xlsx", index=False)
    assert read(tmp_path)["ADVERSE_EVENTS"].info("outcome").value_labels["5"] == "Fatal"


def test_an_empty_item_file_is_an_empty_form(tmp_path):
    assert sizes(read(folder(tmp_path, trial_raw_AE=ITEMS.splitlines()[0]))) == {"AE": 0}


def test_a_profile_with_no_layout_reads_files_as_they_lie(samples):
    def plainly(path):
        return sizes(read_transfer(samples / "cases/meaning" / path, StudyProfile(study="S")).datasets)

    assert plainly("redcap-dictionary/new").keys() == {"DATA", "DICTIONARY"}
    assert plainly("item-per-row/new") == {"TRIAL_RAW_AE": 5}


def test_a_snapshot_keeps_the_layout_and_the_code_lists(tmp_path):
    events = read(folder(tmp_path, data=RAW, dd=DICTIONARY))["ADVERSE_EVENTS"]
    stored = table_dataset(events.name, dataset_table(events))
    assert (stored.layout, stored.columns) == ("redcap", events.columns)


def test_a_file_depends_on_its_own_settings_and_companions_alone(tmp_path):
    folder(tmp_path, data=RAW, dd=DICTIONARY, central_lab="SUBJID,ALT\n1,2\n", ae="SUBJID,AETERM\n1,a\n")
    shutil.copy(tmp_path / "ae.csv", tmp_path / "diary.csv")

    def sources(**datasets):
        return {
            source.file.name: source for source in data_files(landed_files(tmp_path, []), profile(datasets=datasets))
        }

    def affected(**datasets):
        return [name for name, source in sources(**datasets).items() if source != sources()[name]]

    assert [file.name for file in sources()["data.csv"].companions] == ["dd.csv"]
    assert affected(INTAKE={"drop": ["seen"]}) == ["data.csv"]
    assert affected(DIARY={"read": {"decimal": "comma"}, "drop": ["x"]}) == ["data.csv", "diary.csv"]


@pytest.mark.parametrize(
    ("layout", "name", "onset"),
    [("redcap", "ADVERSE_EVENTS", "ae_onset"), ("secutrial", "AE", "ae_onset"), ("items", "AE", "AE_AESTDAT")],
)
def test_each_simulated_layout_has_the_trials_records(tmp_path, layout, name, onset):
    (cut,) = simulate(8, 1, seed=3)
    datasets = read(cut.write(tmp_path, layout))
    assert sorted(sizes(datasets).values()) == sorted(map(len, cut.datasets.values()))
    assert datasets[name].frame[onset].tolist() == cut.datasets["AE"]["AESTDTC"].tolist()
