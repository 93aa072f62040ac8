"""Whatever the project's own parsers are given, the outcome is a result or a clear error."""

import datetime as dt
import io
import os
import zipfile
from contextlib import suppress

import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from cutreview.profiles.loader import parse_profile
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.listings import Listing
from cutreview.schemas.templates import parse_template
from cutreview.tasks import CutreviewError
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.conditions import rows_meeting
from cutreview.tasks.columns.dates import day_range, to_iso
from cutreview.tasks.columns.values import meaning
from cutreview.tasks.ingest.landing.data_files import DataFile
from cutreview.tasks.ingest.landing.transfer_files import LandedFile
from cutreview.tasks.ingest.transfer import read_file
from cutreview.tasks.review.incoming.completed import new_reviews
from tests.studies import AE, Study, edited
from tests.tasks.ingest.odm import support as odm

pytestmark = pytest.mark.slow
fuzz = settings(max_examples=int(os.environ.get("CUTREVIEW_TEST_EXAMPLES", "100")))


def spliced(*pieces, size=8):
    return st.lists(st.sampled_from(pieces) | st.text(max_size=2), max_size=size).map("".join)


DATE_LIKE = spliced(
    "2019", "0000", "9999", "31", "02", "00", "13", "-", "--", "/", ".", " ", "T", ":", "MAR", "UN", "UNK", "PM", ","
)
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 9), st.binary(max_size=4) | st.sampled_from([b'"', b"9", b"\n", b"<"])),
    max_size=4,
)


def mutated(content, edits):
    for where, removed, inserted in edits:
        at = int(where * len(content))
        # Most edits overwrite, and so keep the length.
        length = len(inserted) if removed < 6 else removed - 6
        content = content[:at] + inserted + content[at + length :]
    return content


@fuzz
@given(st.lists(DATE_LIKE))
def test_dates(texts):
    values = pa.array(texts, TEXT)
    days = day_range(values)
    assert not (days.earliest > days.latest).any()
    assert to_iso(to_iso(values)).equals(to_iso(values)) and len(meaning(values)) == len(texts)


@fuzz
@given(
    st.dates(dt.date(1000, 1, 1)),
    st.sampled_from(["%d%b%Y", "%d %b %Y", "%d-%b-%Y", "%B %d, %Y", "%Y/%m/%d", "%Y-%m-%d"]),
)
def test_any_date_in_any_clear_spelling(date, spelling):
    assert day_range(pa.array([date.strftime(spelling)], TEXT)).exact[0] == (date - dt.date(1970, 1, 1)).days


@fuzz
@given(spliced("{", "}", "{A}", "{A|x}", "[", "]", "<b>", "</b>", "<sup>", "|", "\\n"))
def test_templates(template):
    try:
        pieces = parse_template(template)
    except ValueError as error:
        assert "cell template" in str(error)
    else:
        assert all(piece.text or piece.column for piece in pieces)


def nested(keys):
    leaves = (
        st.none()
        | st.booleans()
        | st.integers(-9, 99)
        | st.floats()
        | st.sampled_from(["", "Y", "AE", "AESEQ"])
        | DATE_LIKE
    )
    return st.recursive(
        leaves,
        lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(keys), inner, max_size=3),
        max_leaves=8,
    )


@fuzz
@given(nested(["AESEQ", "AETERM", "X", "any", "none", "in", "not", "gt", "missing", "contains", "column"]))
def test_conditions(condition):
    with suppress(CutreviewError):
        assert len(rows_meeting(AE, condition)) == len(AE)


@fuzz
@given(
    st.sampled_from([*StudyProfile.model_fields]),
    nested([*Listing.model_fields, "ae", "from", "cell", "name", "values"]),
    EDITS,
)
def test_profiles(key, value, edits):
    text = mutated(yaml.safe_dump({"study": "S", key: value}).encode(), edits[:1]).decode(errors="replace")
    with suppress(CutreviewError):
        assert parse_profile(text).study


ODM_METADATA = odm.metadata(
    odm.form_def("AE", "HEAD", "LINES"),
    odm.group_def("HEAD", "AEDAT"),
    odm.group_def("LINES", "AETERM", "AESER", "N", repeating="Yes"),
    odm.item_def("AEDAT", "partialDate"),
    odm.item_def("AESER", "integer", choices={0: "No", 1: "Yes"}),
    odm.item_def("N", "float"),
)
ODM_GROUPS = [odm.group("HEAD", AEDAT="2024-01"), odm.group("LINES", key=1, AETERM="Rash", AESER=1, N=1.5)]
ODM = odm.document(ODM_METADATA, odm.data(odm.subject("01", odm.form("AE", *ODM_GROUPS))))


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    frame = AE.assign(N=1.5, D=20000.0)
    for version in (5, 8):
        labels = {"N": "A long label " * 6} if version == 8 else None
        options = {"file_format_version": version, "variable_format": {"D": "DATE9."}, "column_labels": labels}
        pyreadstat.write_xport(frame.fillna(""), folder / f"v{version}.xpt", **options)
    frame.to_csv(folder / "ae.csv", index=False)
    frame.to_csv(folder / "ae.tsv", index=False, sep=";", decimal=",", encoding="utf-16")
    frame.to_parquet(folder / "ae.parquet")
    for version in (114, 118):
        frame.fillna("").to_stata(folder / f"v{version}.dta", version=version, value_labels={"D": {1: "one"}})
    pyreadstat.write_sav(frame, folder / "ae.sav", row_compress=True, missing_ranges={"N": [1.5]})
    (folder / "export.xml").write_text(ODM)
    frame.to_excel(folder / "ae.xlsx", index=False)
    columns = '[{"name": "A", "dataType": "integer"}, {"name": "B", "dataType": "string", "label": "b"}]'
    (folder / "ae.json").write_text(
        f'{{"records": 2, "name": "AE", "columns": {columns}, "rows": [[1, "x"], [2, null]]}}'
    )
    return folder, {path.name: path.read_bytes() for path in sorted(folder.iterdir())}


def read(folder, name, content):
    (folder / f"fuzzed-{name}").write_bytes(content)
    try:
        return read_file(DataFile(LandedFile(name, str(folder / f"fuzzed-{name}")), StudyProfile(study="S")))
    except CutreviewError as error:
        assert name in error.file and error.fix
        return []


@pytest.mark.parametrize(
    "name",
    [
        "v5.xpt",
        "v8.xpt",
        "ae.csv",
        "ae.tsv",
        "ae.parquet",
        "ae.xlsx",
        "ae.json",
        "v114.dta",
        "v118.dta",
        "ae.sav",
        "export.xml",
    ],
)
@fuzz
@given(edits=EDITS, source=st.integers(0, 40))
def test_files(samples, name, edits, source):
    folder, contents = samples
    content = list(contents.values())[source] if source < len(contents) else contents[name]
    for dataset in read(folder, name, mutated(content, edits)):
        assert isinstance(dataset.frame, pd.DataFrame)


@fuzz
@given(
    st.lists(
        st.lists(DATE_LIKE | spliced("1", ",", ".", "000", "-", "(", ")", "E+", "NA", " "), min_size=2, max_size=2),
        max_size=4,
    ),
    st.sampled_from(",;"),
)
def test_values_in_text_files(samples, rows, separator):
    text = pd.DataFrame([["S", *row] for row in rows], columns=["USUBJID", "X", "AESTDTC"]).to_csv(
        index=False, sep=separator, quoting=1
    )
    for dataset in read(samples[0], "ae.csv", text.encode()):
        assert len(dataset.frame) == len(rows)


def odm_elements(tag, oids, children):
    """Return a strategy for well-formed elements with any repeat keys and transactions."""
    return st.lists(
        st.builds(
            lambda oid, key, kind, inner: (
                f'<{tag}Data {tag}OID="{oid}" {tag}RepeatKey="{key}" TransactionType="{kind}">{inner}</{tag}Data>'
            ),
            st.sampled_from(oids),
            st.sampled_from(["", "1", "2"]),
            st.sampled_from(["Insert", "Update", "Upsert", "Remove", "Context"]),
            children,
        ),
        max_size=3,
    ).map("".join)


ODM_ITEMS = st.lists(
    st.builds(
        '<ItemData ItemOID="{}" Value="{}" MeasurementUnitOID="{}"/>'.format,
        st.sampled_from(["AEDAT", "AETERM", "AESER", "N", "Subject", "IT.N", "1", "."]),
        st.sampled_from(["", "1", "1,0", "2024-13", "01/02/2024", "1e999", "-"]),
        st.sampled_from(["", "", "kg"]),
    ),
    max_size=4,
).map("".join)


@fuzz
@given(
    odm_elements("Form", ["AE", "F.AE", "1", "."], odm_elements("ItemGroup", ["HEAD", "LINES", "AE", "."], ODM_ITEMS)),
    st.sampled_from(["Snapshot", "Transactional"]),
    st.sampled_from([ODM_METADATA, ""]),
)
def test_odm_of_any_shape(samples, forms, file_type, metadata):
    content = odm.document(metadata, odm.data(odm.subject("01", forms)), root=f'FileType="{file_type}"')
    datasets = read(samples[0], "export.xml", content.encode())
    assert len({dataset.name for dataset in datasets}) == len(datasets)
    assert all(set(dataset.frame["Subject"]) <= {"01"} for dataset in datasets)


@pytest.fixture(scope="module")
def returned(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("returned") / "study")
    study.land("20240101", ae=AE)
    study.land("20240201", ae=edited(AE, "RASH", AESEV="SEVERE"))
    study.run_steps()
    path = study.workbook().note(RASH="a note").complete()
    with zipfile.ZipFile(path) as archive:
        return study, path, {name: archive.read(name) for name in archive.namelist()}


@fuzz
@given(st.integers(0, 40), EDITS)
def test_returned_workbooks(returned, part, edits):
    study, path, parts = returned
    target = [*parts, *["xl/worksheets/sheet1.xml"] * 40][part]
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, mutated(content, edits) if name == target else content)
    path.write_bytes(packed.getvalue())
    intake = new_reviews(study.history, {})
    assert intake.reviews or "does not count" in intake.warnings[0]
