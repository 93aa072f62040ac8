"""How forms become datasets, and items become columns."""

import pytest

from tests.tasks.ingest.odm.support import (
    data,
    document,
    form,
    form_def,
    group,
    group_def,
    item_def,
    meanings,
    metadata,
    read,
    shown,
    subject,
)


def one_item(folder, definition, *elements):
    """Return the dataset of a form with the item X, of which each subject has one element."""
    subjects = [subject(str(key), form("F", group("G", element))) for key, element in enumerate(elements)]
    return read(folder, document(metadata(definition), data(*subjects)))["F"]


def test_a_log_form_has_a_row_per_line_and_its_header_is_apart(tmp_path):
    design = metadata(
        form_def("F.LB", "HEAD", "LINES"),
        group_def("HEAD", "LBDAT"),
        group_def("LINES", "LBTEST", repeating="Yes"),
    )
    drawn = form(
        "F.LB",
        group("HEAD", LBDAT="2024-01-02"),
        group("LINES", key=1, LBTEST="ALT"),
        group("LINES", key=2, LBTEST="AST"),
    )
    datasets = read(
        tmp_path,
        document(design, data(subject("01", drawn), subject("02", form("F.LB", group("HEAD", LBDAT="2024-01-03"))))),
    )
    assert shown(datasets["LB"], "LBTEST", "LBDAT") == [("ALT", "2024-01-02"), ("AST", "2024-01-02")]
    assert meanings(datasets["LB"]).record_key == [
        "StudyEventOID",
        "StudyEventRepeatKey",
        "FormRepeatKey",
        "ItemGroupRepeatKey",
    ]
    assert shown(datasets["LB_HEADER"], "Subject") == [("01",), ("02",)]
    assert meanings(datasets["LB_HEADER"]).kind == "other"


def test_the_drugs_on_an_sae_form_are_no_serious_events(tmp_path):
    drugs = [group("IG.SAE.CONMEDS", key=key, CMTRT=drug) for key, drug in ((1, "Aspirin"), (2, "Heparin"))]
    datasets = read(tmp_path, document(data(subject("01", form("F.SAE", group("IG.SAE", SAETERM="Stroke"), *drugs)))))
    assert [(name, meanings(datasets[name]).kind, len(datasets[name].frame)) for name in ("SAE", "CONMEDS")] == [
        ("SAE", "adverse events", 1),
        ("CONMEDS", "medications", 2),
    ]


def test_numbered_events_on_one_form_become_lines(tmp_path):
    first = {"AETERM1": "Rash", "AESER1": "N", "AEOUT1": "RECOVERED", "AEYN2": "Y"}
    second = {"AETERM2": "Sepsis", "AESER2": "Y", "AEOUT2": "FATAL", "AEYN3": "N"}
    events = read(tmp_path, document(data(subject("01", form("AE", group("AE", **first, **second))))))["AE"]
    assert shown(events, "ItemGroupRepeatKey", "AETERM") == [("1", "Rash"), ("2", "Sepsis")]
    assert meanings(events).died.yes.tolist() == [False, True]


def test_an_item_that_two_groups_ask_has_two_columns(tmp_path):
    pressures = form("VS", group("SYS", RESULT=120), group("DIA", RESULT=80))
    assert shown(read(tmp_path, document(data(subject("01", pressures))))["VS"], "RESULT", "RESULT_DIA") == [
        ("120", "80")
    ]


def test_repeats_without_keys_are_all_kept_and_matched_by_content(tmp_path):
    forms = [form("AE", group("AE", AETERM=term)) for term in ("Rash", "Sepsis")]
    events = read(tmp_path, document(data(subject("01", *forms))))["AE"]
    assert shown(events, "AETERM") == [("Rash",), ("Sepsis",)] and meanings(events).record_key is None


def test_a_visit_or_a_group_that_is_written_in_pieces_is_one(tmp_path):
    pieces = form("DM", group("DM", SEX="F"), group("DM", AGE=61))
    content = document(metadata(group_def("DM", "SEX", "AGE")), data(subject("01", form("AE"), "NEXT", pieces)))
    next_piece = '</StudyEventData><StudyEventData StudyEventOID="SE.1">'
    subjects = read(tmp_path, content.replace("NEXT", next_piece))["DM"]
    assert shown(subjects, "SEX", "AGE") == [("F", "61")] and meanings(subjects).record_key


def test_a_form_that_nobody_has_filled_in_has_its_columns(tmp_path):
    design = metadata(
        form_def("F.1", "IG.1", name="Adverse Events"), group_def("IG.1", "I.1"), item_def("I.1", name="Serious event?")
    )
    datasets = read(tmp_path, document(design, data(subject("01"))))
    assert (
        datasets["ADVERSE_EVENTS"].frame.empty
        and meanings(datasets["ADVERSE_EVENTS"]).column("serious") == "Serious_event"
    )
    assert shown(datasets["SUBJECTS_IN_EDC"], "Subject") == [("01",)]


def test_subjects_have_the_ids_that_people_use_and_never_share_one(tmp_path):
    uuid = "e983f330-c108-45ab-8f16-b4a566c7089c"
    namesakes = [
        f'<SubjectData SubjectKey="{key}" x:SubjectName="001"><SiteRef LocationOID="{site}"/></SubjectData>'
        for key, site in (("a", "Bern"), ("b", "Oslo"))
    ]
    subjects = data(
        subject("SS_7", more='x:StudySubjectID="007"'), subject(uuid, form("DM", group("DM", SUBJID="008"))), *namesakes
    )
    listed = read(tmp_path, document(subjects))["SUBJECTS_IN_EDC"]
    assert listed.frame["Subject"].tolist() == ["007", "008", "001 (Bern)", "001 (Oslo)"]


@pytest.mark.parametrize(
    ("data_type", "written", "expected"),
    [
        ("float", ["+07.50", "1E3", "5,25", "-0.5", "0"], ["7.5", "1000", "5.25", "-0.5", "0"]),
        ("integer", ["12", "&lt;5"], ["12", "<5"]),
        ("text", ["007", "1,015", "NA"], ["007", "1,015", "NA"]),
        ("boolean", ["true", "0"], ["Yes", "No"]),
        (
            "date",
            ["2024-01-02Z", "03 JAN 2024", "UN UNK 2023", "2024 01 04"],
            ["2024-01-02", "2024-01-03", "2023", "2024-01-04"],
        ),
        ("date", ["13/01/2024", "01/02/2024"], ["2024-01-13", "2024-02-01"]),
        (
            "incompleteDatetime",
            ["2024-01-02T-:-:-", "2024-01-02T08:-:-", "2024----T-:-:-"],
            ["2024-01-02", "2024-01-02T08", "2024"],
        ),
        ("partialDate", ["2024", "2024-03"], ["2024", "2024-03"]),
    ],
)
def test_values_by_their_type(tmp_path, data_type, written, expected):
    elements = [f'<ItemDataString ItemOID="X">{text}</ItemDataString>' for text in written]
    assert [text for (text,) in shown(one_item(tmp_path, item_def("X", data_type), *elements), "X")] == expected


def test_several_ticks_show_all_their_labels(tmp_path):
    ticks = [
        '<ItemData ItemOID="X" Value="1,2"/>',
        '<ItemData ItemOID="X" Value="2"/><ItemData ItemOID="X" Value="1"/>',
    ]
    dataset = one_item(tmp_path, item_def("X", choices={1: "Hospital", 2: "Death"}), *ticks)
    assert shown(dataset, "X") == [("Hospital; Death",)] * 2


def test_labels_are_in_english_and_plain_and_have_the_unit(tmp_path):
    texts = '<TranslatedText xml:lang="de">Gewicht</TranslatedText>'
    texts += '<TranslatedText xml:lang="en-GB">&lt;b>Weight&lt;/b></TranslatedText>'
    definition = item_def(
        "X", "float", inner=f'<Question>{texts}</Question><MeasurementUnitRef MeasurementUnitOID="KG"/>'
    )
    units = '<BasicDefinitions><MeasurementUnit OID="KG" Name="kg"/></BasicDefinitions><MetaDataVersion'
    design = metadata(definition).replace("<MetaDataVersion", units)
    dataset = read(tmp_path, document(design, data(subject("01", form("F", group("G", X=70))))))["F"]
    assert dataset.info("X").label == "Weight (kg)"


def test_a_redcap_checkbox_names_its_choice_and_an_unopened_form_is_no_record(tmp_path):
    box = item_def("why___2", "boolean", choices={1: "Checked", 0: "Unchecked"})
    box = box.replace(
        '"boolean">', '"boolean" x:FieldType="checkbox"><Question><TranslatedText>Serious</TranslatedText></Question>'
    )
    box = box.replace("<CodeList ", '<CodeList x:CheckboxChoices="1, Hospital | 2, Death" ')
    subjects = [subject(f"0{tick}", form("AE", group("AE", why___2=tick))) for tick in (0, 1)]
    events = read(tmp_path, document(metadata(box), data(*subjects)))["AE"]
    assert events.info("why___2").label == "Serious: Death" and shown(events, "Subject", "why___2") == [("01", "Yes")]


def test_a_result_has_the_unit_of_its_record(tmp_path):
    result = '<ItemDataFloat ItemOID="LBORRES" MeasurementUnitOID="MU.g/L">70</ItemDataFloat>'
    labs = read(tmp_path, document(data(subject("01", form("LB", group("LB", result, LBTEST="Hemoglobin"))))))["LB"]
    assert shown(labs, meanings(labs).column("original_unit")) == [("g/L",)]


def test_a_code_keeps_the_meaning_that_it_had_in_its_version_of_the_metadata(tmp_path):
    old = metadata(item_def("AEOUT", choices={1: "Recovered", 2: "Fatal", 3: "Worse"}))
    new = metadata(item_def("AEOUT", choices={1: "Recovered/resolved", 2: "Unknown", 3: "Fatal"}), version="2")
    earlier = data(*(subject(f"0{code}", form("AE", group("AE", AEOUT=code))) for code in (1, 2, 3)))
    later = data(subject("04", form("AE", group("AE", AEOUT=2))), version="2")
    events = read(tmp_path, document(old, new, earlier, later))["AE"]
    assert shown(events, "AEOUT") == [("Recovered/resolved",), ("Fatal",), ("Worse",), ("Unknown",)]


def test_odm_2_has_groups_for_forms_and_elements_for_values(tmp_path):
    term = '<ItemData ItemOID="IT.AETERM"><Value>Sepsis</Value></ItemData>'
    content = document(data(subject("01", group("FO.AE", group("IG.AE", term, key=1))))).replace("v1.3", "v2.0")
    assert shown(read(tmp_path, content)["AE"], "Subject", "AETERM") == [("01", "Sepsis")]


def test_dataset_xml_gives_a_plain_dataset(tmp_path):
    rows = [group("IG.AE", **{"IT.AE.USUBJID": key, "IT.AE.AETERM": "Rash"}) for key in ("01", "02")]
    (events,) = read(tmp_path, document(data(*rows))).values()
    assert events.frame.to_dict("list") == {"USUBJID": ["01", "02"], "AETERM": ["Rash", "Rash"]}


def test_rename_and_drop_apply_to_a_form(tmp_path):
    content = document(data(subject("01", form("DM", group("DM", INITIALS="AB", GESCHL="F")))))
    subjects = read(tmp_path, content, datasets={"DM": {"drop": ["INITIALS"], "rename": {"GESCHL": "SEX"}}})["DM"]
    assert subjects.frame.columns[-2:].tolist() == ["FormRepeatKey", "SEX"]
