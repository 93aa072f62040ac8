import pandas as pd

from tests.studies import AE, DM, NOTES, Workbook, edited


def test_a_sweeping_change_is_said_once_and_can_be_filtered_out(study):
    old = pd.concat([AE.assign(USUBJID=AE["USUBJID"] + copy, AETERM=AE["AETERM"] + copy) for copy in "ABC"])
    new = edited(old.assign(AEDECOD=old["AEDECOD"].str.upper()), "RASHA", AEDECOD="URTICARIA")
    study.land("20240115", ae=old)
    study.land("20240215", ae=edited(edited(new, "COUGHA", AESEV="SEVERE"), "NAUSEAA", AESTDTC="2024-01-07"))
    assert study.run_steps().datasets["AE"].updated == 15
    book = Workbook(study.output("20240215", "**/*_ae_*.xlsx"))
    marks = book.column("Sweeping Change")
    assert {term: mark for term, mark in marks.items() if mark != "Sweeping change only"} == {
        "RASHA": "Breaks the rule of a sweeping change",
        "COUGHA": "Other changes too",
        "NAUSEAA": "Other changes too",
    }
    assert len(marks) == 15 and book.column("Change Details") == {"NAUSEAA": "Matched by similarity."}
    sentence = "(AEDECOD) was put in upper case (14 records; 1 breaks the rule)."
    assert sum(sentence in value for _, value in book.table("About")) == 1
    overview = study.output("20240215", "index.html").read_text(encoding="utf-8")
    changes = overview.partition('id="changes"')[2]
    assert overview.count(sentence) == 1 and changes.count("Matched by similarity.") == 1
    assert "Urticaria" not in changes and "URTICARIA" in changes and "Headache → HEADACHE" not in changes


def test_a_subject_whose_id_changed_is_reported_once_and_keeps_its_notes(study):
    study.land("20240115", ae=AE, dm=DM)
    study.run_steps()
    study.workbook().note(SYNCOPE="Ask for the ECG").complete()
    study.land("20240215", ae=AE.replace({"S-02": "T-77"}), dm=DM.replace({"S-02": "T-77"}))
    study.run_steps()
    assert study.workbook().column(NOTES) == {"SYNCOPE": "Ask for the ECG"}
    overview = study.output("20240215", "index.html").read_text(encoding="utf-8")
    assert overview.count("ID changed: S-02 → T-77") == 1 and "subject_ids: {" in overview
    study.configure(subject_ids={"S-02": "T-77"})
    assert study.run_steps().datasets["DM"].updated == 1
    assert "subject_ids: {" not in study.output("20240215", "index.html").read_text(encoding="utf-8")
