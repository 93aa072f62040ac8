"""Every output is made for data of unusual shape."""

import pandas as pd
import pytest

from tests.studies import AE, DM, NOTES, Workbook, init
from tests.support import table

LAB = table("""
    USUBJID | DOMAIN | LBTEST | LBDTC      | LBORRES | LBORNRHI
    a/1     | LB     | X      | 2024-01-01 | 5       | 9
    A/1     | LB     | X      | 2024-01    | <1      |
    index   | LB     |        | 2024-01-01 | 1e+300  |
""")
SHAPES = {
    "no rows": ({"ae": AE[:0], "dm": DM[:0]}, {"ae": AE[:0], "dm": DM[:0]}),
    "first rows": ({"ae": AE[:0], "dm": DM[:0]}, {"ae": AE, "dm": DM}),
    "last rows": ({"ae": AE, "dm": DM}, {"ae": AE[:0], "dm": DM[:0]}),
    "datasets vanish": ({"ae": AE, "dm": DM, "lb": LAB}, {"xx": DM[["SEX"]]}),
    "demographics come late": ({"ae": AE}, {"ae": AE, "dm": DM}),
    "no subject and one column": ({"xx": DM[["SEX"]]}, {"xx": DM[["SEX"]].replace("M", "U")}),
    "no column in common": ({"xx": DM[["SEX"]]}, {"xx": DM[["ARM"]]}),
    "columns go": (
        {"ae": AE, "dm": DM},
        {"ae": AE.drop(columns=["AESEV", "AESER"]), "dm": DM.drop(columns="RFXSTDTC")},
    ),
    "blank columns": ({"ae": AE, "dm": DM}, {"ae": AE.assign(AESTDTC=None, AEDECOD=None, USUBJID=None), "dm": DM}),
    "repeated subjects": ({"ae": AE, "dm": DM}, {"ae": AE, "dm": pd.concat([DM, DM.assign(AGE="1")])}),
    "awkward subjects": ({"lb": LAB[:2]}, {"lb": LAB}),
    "the tool's own column names": 2 * ({"xx": DM.rename(columns={"SEX": "Change", "AGE": NOTES, "ARM": "status"})},),
}


@pytest.mark.parametrize(("first", "second"), SHAPES.values(), ids=SHAPES)
def test_outputs_and_a_note(study, first, second):
    profile = study.path / "study.yaml"
    profile.unlink()
    init(study.path, study.land("20240101", **first))
    everything = "formats: [xlsx, html, rtf, pdf]"
    profile.write_text(
        profile.read_text().replace("formats: [xlsx, html]", everything).replace("formats: [html]", everything)
    )
    study.run_steps()
    name = next(iter(first))
    book = study.workbook(name)
    for row in book.rows[:1]:
        row[NOTES].value = "noted"
    book.complete()
    study.land("20240201", **second)
    result = study.run_steps(accept=True)
    for dataset, counts in result.datasets.items():
        rows = Workbook(study.path / result.listings[dataset.lower()].files["xlsx"]).rows
        assert len(rows) == counts.new_rows + counts.deleted
        assert counts.new_rows == len(second.get(dataset.lower(), ()))
    assert list(study.workbook(name).column(NOTES, "Row ID").values()) == ["noted"] * len(book.rows[:1])
    pages = [path.name.lower() for path in study.path.glob("outputs/20240201/patients/*.html")]
    assert len(pages) == len(set(pages))
