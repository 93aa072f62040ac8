"""Listings as a profile describes them."""

import pandas as pd
import pyreadstat
import pytest

from cutreview.schemas.errors import ProfileError
from tests.studies import AE, DM, EPISODES, PINK, Workbook, edited

SERIOUS = {"dataset": "AE", "where": {"AESER": "Y"}, "join": {"DM": ["ARM"]}, "columns": ["USUBJID", "AETERM", "ARM"]}


def test_a_record_that_enters_or_leaves_a_filter_says_so(study):
    study.configure(listings={"sae": SERIOUS})
    study.land("20240101", ae=AE, dm=DM)
    study.land("20240201", ae=edited(edited(AE, "SYNCOPE", AESER="N"), "NAUSEA", AESER="Y"), dm=DM)
    study.run_steps()
    assert study.workbook("sae").column("Change Details") == {
        "NAUSEA": "Entered this listing. AESER: N → Y",
        "SYNCOPE": "Left this listing. AESER: Y → N",
    }


def test_changes_in_joined_and_unshown_columns_are_not_hidden(study):
    every = {**SERIOUS, "where": {}}
    study.configure(listings={"all": every, "shown": {**every, "track": "shown"}})
    study.land("20240101", ae=AE, dm=DM)
    study.land("20240201", ae=edited(AE, "RASH", AESEV="SEVERE"), dm=DM.assign(ARM=["Placebo", "Active", "Placebo"]))
    study.run_steps()
    book = study.workbook("all")
    assert book.column("Change") == {"RASH": "Updated", "COUGH": "Updated"}
    assert book.column("Change Details") == {"RASH": "AESEV: MILD → SEVERE"}
    assert [(row["AETERM"].value, name, row[name].fill.fgColor.rgb) for row, name in book.coloured()] == [
        ("COUGH", "ARM", PINK)
    ]
    assert study.workbook("shown").column("Change") == {"COUGH": "Updated"}


def test_a_new_column_listing_label_or_wording_colours_nothing(study):
    def land(cut, frame, label):
        pyreadstat.write_xport(frame.fillna(""), study.land(cut, dm=DM) / "ae.xpt", column_labels={"AETERM": label})

    study.configure(listings={"ae": {"dataset": "AE", "columns": ["USUBJID", "AETERM"]}})
    land("20240101", AE, "Term")
    study.run_steps()
    assert study.workbook().coloured() == []
    land("20240201", AE.assign(EPOCH="TREATMENT"), "Reported Term")
    worded = {"column": "AESER", "label": "Serious?", "values": {"Y": "Yes"}}
    study.configure(
        derived={"EP": EPISODES},
        listings={
            "ae": {"dataset": "AE", "columns": ["USUBJID", "AETERM", "EPOCH", worded], "date_format": "date9"},
            "sae": SERIOUS,
            "treated": {"dataset": "AE", "where": {"EPOCH": "TREATMENT"}},
            "ep": {"dataset": "EP"},
        },
    )
    assert study.run_steps().datasets["AE"].columns_added == ["EPOCH"]
    for name, rows in (("ae", 5), ("sae", 1), ("treated", 5), ("ep", 5), ("dm", 3)):
        book = study.workbook(name)
        assert (len(book.rows), book.coloured(), book.column("Change", by="USUBJID")) == (rows, [], {})


def test_cells_sorting_and_wording(study):
    columns = [
        {"column": "AETERM", "case": "title", "width": 33, "align": "centre"},
        {"cell": "<b>{AEDECOD|NOT CODED}</b><sup>[a{AEENDTC}]</sup> [[{AESER}]]", "label": "Coded"},
        {"column": "AESTDTC", "date_format": "DD Mmm YYYY"},
    ]
    listing = {
        "dataset": "AE",
        "sort": ["-AESEV", "AESTDTC"],
        "columns": columns,
        "display": {"AESER": {"values": {"N": "no"}}},
    }
    study.configure(listings={"ae": listing})
    study.land("20240101", ae=edited(AE, "NAUSEA", AEDECOD=None, AESTDTC="2024-01"))
    study.run_steps()
    book = study.workbook()
    assert list(book.column("Coded").items())[:3] == [
        ("Syncope", "Syncopea2024-01-04 [Y]"),
        ("Nausea", "NOT CODED [no]"),
        ("Cough", "Cough [no]"),
    ]
    assert list(book.column("AESTDTC").values())[:2] == ["04 Jan 2024", "UN Jan 2024"]
    assert (book.sheet.column_dimensions["D"].width, book.sheet["D2"].alignment.horizontal) == (33, "center")
    runs = Workbook(book.path, rich_text=True).sheet["E2"].value
    assert [(run.font.b, run.font.vertAlign) for run in runs] == [(True, None), (False, "superscript"), (False, None)]


def test_a_misspelt_column_stops_only_its_own_listing(study):
    study.configure(
        listings={"bad": {"dataset": "AE", "columns": ["AETREM"]}, "ae": {"dataset": "AE"}, "x": {"dataset": "AEE"}}
    )
    study.land("20240101", ae=AE)
    with pytest.raises(ProfileError, match=r"listings\.bad: AE has no column 'AETREM'.\nFix: Did you mean 'AETERM'"):
        study.run_steps()
    overview = study.output("20240101", "index.html").read_text()
    assert len(study.waiting()) == 1
    assert "Not made: study.yaml, listings.bad" in overview and "no cut has a dataset AEE" in overview


def test_each_comparison_is_written_as_data(study):
    study.configure(data_files=True)
    study.land("20240101", ae=AE)
    study.land("20240201", ae=edited(AE, "RASH", AESEV="SEVERE")[1:])
    study.run_steps()
    for read, suffix in ((pd.read_parquet, "parquet"), (pd.read_csv, "csv")):
        rows, cells = (read(study.output("20240201", f"data/ae_{name}.{suffix}")) for name in ("rows", "cells"))
        assert rows["status"].tolist() == ["unchanged", "unchanged", "updated", "unchanged", "deleted"]
        assert cells.drop(columns="record").to_numpy().tolist() == [[3, 2, "AESEV", "MILD", "SEVERE"]]
