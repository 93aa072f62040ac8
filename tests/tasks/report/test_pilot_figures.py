"""The CDISC pilot study and published intervals give their known answers."""

import shutil
from functools import cache

import pandas as pd
import pyarrow as pa
import pytest

from cutreview.tasks import read_dataset
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.render.report.numbers import rounded
from cutreview.tasks.render.report.publish import publish_report
from cutreview.tasks.report import events, subjects
from cutreview.tasks.report.cutoff import is_after
from cutreview.tasks.report.disposition import disposition_table
from cutreview.tasks.report.intervals import risk_difference
from cutreview.tasks.report.listings import all_listings
from cutreview.tasks.report.request import ReportRequest
from tests.studies import Study
from tests.tasks.report.support import by_column, data_of, numbers

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ARMS = ["Placebo", "Xanomeline Low Dose", "Xanomeline High Dose"]
read = cache(read_dataset)


def sdtm(data, *names):
    return {name: read(data / f"pilot/2013/sdtm/{name.lower()}.xpt") for name in names}


def by_arm(made, row, statistic="subjects"):
    return [numbers(made, statistic, arm)[row] for arm in ARMS]


@pytest.fixture(scope="module")
def results(data, tmp_path_factory):
    """The `results.csv` of the closed report of ADSL and ADAE."""
    folder = tmp_path_factory.mktemp("pilot")
    study = Study(folder / "study")
    shutil.copytree(data / "pilot/2013/adam", study.land("20150101"), dirs_exist_ok=True)
    study.run_steps(render=False)
    publish_report(ReportRequest(study.path, folder / "closed", closed=True), "tester", lambda: None)
    table = pd.read_csv(folder / "closed/results.csv")
    assert list(table.columns) == ["table", "row", "group", "statistic", "value", "previous"]
    values = table.set_index(["table", "row", "statistic", "group"])["value"]
    assert values.index.is_unique
    return values.to_dict()


def test_all_rows_of_the_reference_tables_of_events(results, samples):
    reference = pd.read_csv(samples / "report/ae_tables.csv")
    expected = {}
    for _, line in reference.iterrows():
        name = {"14-5.01": "events", "14-5.02": "serious_events"}[line["table"]]
        row = next(text for text in (line["pt"], line["soc"], "Any event") if isinstance(text, str))
        for arm, suffix in zip(ARMS, ("placebo", "low", "high"), strict=True):
            expected[name, row, "subjects", arm] = line[f"n_{suffix}"]
            expected[name, row, "events", arm] = line[f"events_{suffix}"]
    names = ("events", "serious_events")
    counts = {key: value for key, value in results.items() if key[0] in names and key[2] in ("subjects", "events")}
    assert len(expected) == 258 * 6
    assert {key: value for key, value in counts.items() if key[3] in ARMS} == expected


@pytest.mark.parametrize(
    ("name", "row", "statistic", "expected"),
    [
        ("events", "Population", "N", "86 84 84"),
        ("event_overview", "Any event", "subjects", "65 77 76"),
        ("event_overview", "Any event", "events", "281 412 433"),
        ("event_overview", "Any event", "difference", "16.1 14.9"),
        ("event_overview", "Any event", "lower", "5.0 3.6"),
        ("event_overview", "Any event", "upper", "27.0 26.0"),
        ("event_overview", "Worst severity: Mild", "subjects", "36 19 22"),
        ("event_overview", "Worst severity: Moderate", "subjects", "24 42 46"),
        ("severity", "Any event: Severe", "subjects", "5 16 8"),
        ("severe_events", "Any event", "subjects", "5 16 8"),
        ("event_overview", "Related event (possibly, or more)", "subjects", "43 72 70"),
        ("event_overview", "Serious event", "subjects", "0 1 2"),
        ("event_overview", "Serious event, or one that meets a criterion", "subjects", "6 9 8"),
        ("summary", "Died", "subjects", "2 1 0"),
        ("disposition", "Status: Completed", "subjects", "58 25 27"),
        ("disposition", "Reason for discontinuing: ADVERSE EVENT", "subjects", "8 44 40"),
        ("disposition", "Reason for discontinuing: WITHDRAWAL BY SUBJECT", "subjects", "9 10 8"),
        ("demographics", "Age: Mean (SD)", "mean", "75.2 75.7 74.4"),
        ("demographics", "Age: Mean (SD)", "sd", "8.59 8.29 7.89"),
        ("demographics", "Sex: Female", "subjects", "53 50 40"),
        ("exposure", "Total exposure: Subject-days", "days", "12,820 8,318 8,349"),
        ("exposure", "Days from first to last dose: Median (lowest to highest)", "median", "182.0 82.5 76.5"),
    ],
)
def test_the_other_figures(results, name, row, statistic, expected):
    decimals = len(expected.split()[0].partition(".")[2])
    found = [results[key] for arm in ARMS if (key := (name, row, statistic, arm)) in results]
    assert " ".join(rounded(value, decimals) for value in found) == expected


def test_a_column_that_is_blank_throughout_gives_no_zero(results):
    assert not [key for key in results if key[0] == "withdrawal_events" or key[1] == "Event that ended treatment"]


def test_sdtm_by_planned_and_by_actual_arm(data):
    frames = sdtm(data, "DM", "AE", "DS")
    pilot = data_of(date="2015-06-01", **frames)
    planned = by_column(frames["DM"], "ARM", ARMS)
    overview = events.overview_table(pilot, planned)
    assert by_arm(overview, "Any event", "events") == [281, 412, 433]
    assert by_arm(overview, "Died") == [2, 1, 0]
    disposition = disposition_table(pilot, planned)
    assert by_arm(disposition, "Completed") == [58, 25, 27]
    assert by_arm(disposition, "ADVERSE EVENT") == [8, 44, 40]
    assert by_arm(disposition, "WITHDRAWAL BY SUBJECT") == [9, 10, 8]
    assert "52" in subjects.enrolment_table(pilot, planned).notes[-1]
    actual = events.overview_table(pilot, by_column(frames["DM"], "ACTARM", ARMS))
    assert actual.sizes[ARMS].tolist() == [86, 96, 72]
    assert by_arm(actual, "Any event") == [65, 84, 69]


@pytest.mark.parametrize(
    ("cutoff", "sizes", "records", "with_event", "serious", "deaths"),
    [
        ("2013-06-30", [42, 45, 44], [593, 3786, 278, 184, 13548, 25864], [32, 40, 40], 2, 1),
        ("2013-12-31", [68, 71, 73], [936, 5981, 452, 348, 22156, 42543], [46, 64, 61], 3, 2),
    ],
)
def test_the_cutoff_dates(data, cutoff, sizes, records, with_event, serious, deaths):
    frames = sdtm(data, "DM", "AE", "CM", "EX", "DS")
    frames |= {name.upper(): read(data / f"pilot/phuse/sdtm/{name}.xpt") for name in ("vs", "lbch", "lbhe", "lbur")}
    pilot = data_of(cutoff, date="2015-06-01", **frames)
    # The reference leaves out the screen failures too, whom the report keeps in order to count them.
    kept = [dataset.frame["USUBJID"].isin(pilot.enrolled).sum() for dataset in pilot.datasets.values()]
    assert [*kept[1:6], sum(kept[6:])] == records
    overview = events.overview_table(pilot, by_column(frames["DM"], "ARM", ARMS))
    assert overview.sizes[ARMS].tolist() == sizes
    assert by_arm(overview, "Any event") == with_event
    assert numbers(overview, "events")["Serious event"] == serious
    assert numbers(overview)["Died"] == deaths
    counts = {name: len(listing.records) for name, listing in all_listings(pilot, None).items()}
    assert counts["deaths"] + counts["late_deaths"] == 3
    assert counts["serious_listing"] + counts["criterion_listing"] + counts["late_serious"] == 36


def test_what_is_new_at_the_second_cutoff(data):
    frames = sdtm(data, "DM", "AE", "DS")
    listings = all_listings(data_of("2013-12-31", **frames), data_of("2013-06-30", **frames))
    assert listings["deaths"].new_records["Subject"].tolist() == ["01-710-1083"]
    assert listings["serious_listing"].new_records[["Subject", "Term"]].to_numpy().tolist() == [
        ["01-718-1170", "SYNCOPE"]
    ]


def test_partial_dates_take_their_earliest_value(samples):
    for recorded, compared_as in pd.read_csv(samples / "report/cutoff_dates.csv", dtype="str").fillna("").to_numpy():
        dates = pa.array([recorded], TEXT)
        if compared_as:
            day = pd.Timestamp(compared_as).date()
            assert not is_after(dates, str(day))[0], recorded
            assert is_after(dates, str(day - pd.Timedelta(days=1)))[0], recorded
        else:
            assert not is_after(dates, "1900-01-01")[0], recorded


def test_newcombes_published_intervals(samples):
    published = pd.read_csv(samples / "report/newcombe.csv", header=[0, 1], index_col=0).loc["wilson"].unstack()
    assert len(published) == 8
    for counts, limits in published.iterrows():
        _, lower, upper = risk_difference(*map(int, counts.replace("-", "/").split("/")))
        assert [lower, upper] == pytest.approx([limits["lower_bound"], limits["upper_bound"]], abs=5.1e-5)
