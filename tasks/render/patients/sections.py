"""One dataset's section of all patient profiles: a tracked listing, sorted by subject."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from cutreview.schemas.errors import DataError, ProfileError
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.conditions import normal_condition
from cutreview.schemas.profile.listings import Column, Listing
from cutreview.schemas.profile.reports import ProfileSection
from cutreview.schemas.profile.styles import Line
from cutreview.schemas.tracked import SWEEPING, Part, Status, TrackedColumn, TrackedListing
from cutreview.tasks.columns.dates import day_range
from cutreview.tasks.columns.meanings import Meanings, meanings_of
from cutreview.tasks.columns.meanings.across import first_dose_column
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.flag.timing import dosing_of, study_day
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.listing import track
from cutreview.tasks.listing.fields import Fields
from cutreview.tasks.listing.headers import distinct_headers
from cutreview.tasks.listing.rows import default_order
from cutreview.tasks.listing.study_listings import heading
from cutreview.tasks.render.patients.columns import section_columns, section_order
from cutreview.tasks.render.patients.lab_points import lab_points
from cutreview.tasks.render.patients.parts import Section, StoredSection, store_section
from cutreview.tasks.render.patients.priority_hits import rows_with_hits, with_hits
from cutreview.tasks.render.patients.row_meanings import TIMELINE, RowMeanings
from cutreview.tasks.render.patients.settings import PatientSettings
from cutreview.tasks.render.web.table import is_too_wide
from cutreview.tasks.review.notes.carrying import annotate
from cutreview.tasks.review.reviews import Reviews
from cutreview.tasks.review.row_records import RowRecords
from cutreview.tasks.review.status.unreviewed import unreviewed_rows

# The header of the study day that goes beside a date, by the date's role.
_DAY_HEADERS = {"start": "Start Day", "end": "End Day", "date": "Day"}


def prepare_section(
    cuts: Cuts,
    dataset: StudyDataset,
    dosing: StudyDataset | None,
    reviews: Reviews,
    patients: PatientSettings,
    only_subjects: list[str] | None,
) -> StoredSection:
    """Build a dataset's section for all subjects or `only_subjects`, and store it in the cache in batches.

    `dosing` is the dataset that gives each subject's first dose.
    """
    aligned = cuts.changes(dataset)
    meanings = aligned.meanings
    records = RowRecords(cuts, dataset, cuts.baseline)
    listing = _tracked(cuts, dataset, aligned, patients.profile, only_subjects)
    listing = annotate(listing, records, reviews).listing
    listing = replace(listing, notices=(), sheets={})
    listing = with_hits(listing, rows_with_hits(cuts, dataset, reviews.priorities))

    rows = RowMeanings(aligned, meanings, listing)
    first_dose = _first_doses(cuts.changes(dosing), listing, rows) if dosing else np.full(len(listing), np.nan)
    listing = _without_sweeping_column(listing)
    listing = _with_study_days(listing, rows, first_dose)

    if meanings.holds_labs:
        marks = lab_points(rows, listing, dataset.labs) | {"origin": first_dose}
    elif meanings.kind in TIMELINE:
        marks = rows.bars() | {"origin": first_dose}
    else:
        marks = {}
    section = Section(dataset.name, meanings.kind, listing, marks, is_too_wide(listing))
    subjects = _subject_summary(rows, listing, unreviewed_rows(listing, records, reviews))
    stored = store_section(cuts.study, section, patients, subjects)
    stored.records_deaths = bool(meanings.died.judged)
    stored.records_seriousness = bool(meanings.serious.judged)
    return stored


def _tracked(
    cuts: Cuts, dataset: StudyDataset, aligned: Aligned, profile: StudyProfile, only_subjects: list[str] | None
) -> TrackedListing:
    """Return the rows of a dataset as a tracked listing, with the section's title, columns and order."""
    name = dataset.name
    fields = Fields(aligned)
    settings = _listing_settings(profile, name, fields)
    if only_subjects is not None:
        settings = settings.model_copy(update={"where": normal_condition({str(aligned.subject): only_subjects})})
    try:
        section_heading = heading(cuts, dataset, cuts.baseline, profile.study, name.lower())
        return track(fields, profile.listing(settings), section_heading)
    except DataError as error:
        place = f"patient_profiles.sections.{name}"
        raise ProfileError(error.cause, file=PROFILE, place=place, fix=error.fix) from None


def _listing_settings(profile: StudyProfile, name: str, fields: Fields) -> Listing:
    """Return a section's settings as those of a listing, with defaults for what the study profile leaves out."""
    meanings = fields.aligned.meanings
    subject = str(fields.aligned.subject)
    sections = {key.upper(): section for key, section in profile.patient_profiles.sections.items()}
    section = sections.get(name) or ProfileSection()

    title = section.title or meanings.title or name
    if name not in (title, meanings.domain):
        title = f"{title} ({name})"
    order = section.sort or [*section_order(meanings), *default_order(fields)]
    columns = section.columns or section_columns(meanings) or [Column(column=subject)]
    # Only the first column is a key, and a repeated value is always shown.
    columns = [column.model_copy(update={"key": number == 0, "once": False}) for number, column in enumerate(columns)]
    return Listing(
        dataset=name,
        show="all",
        headers="labels",
        titles=[Line(left=title)],
        sort=list(dict.fromkeys([subject, *order])),
        columns=columns,
    )


def _first_doses(dosing: Aligned, listing: TrackedListing, rows: RowMeanings) -> np.ndarray:
    """Return for each row the day of its subject's first dose, in the cut that the row shows."""
    subjects = listing.subject.dictionary_encode()

    def days(source: Meanings) -> np.ndarray:
        if not (source.subject and first_dose_column(source)):
            return np.full(len(listing), np.nan)
        day_by_subject = day_range(dosing_of(subjects.dictionary, source).first).exact
        day_by_row: np.ndarray = day_by_subject[subjects.indices]
        return day_by_row

    at_baseline = days(meanings_of(dosing.old, dosing.settings))
    now = days(dosing.meanings)
    return np.where(rows.earlier, at_baseline, now)


def _without_sweeping_column(listing: TrackedListing) -> TrackedListing:
    """Drop the column `Sweeping Change`. It serves to filter a listing, and here would only double the rows."""
    columns = [column for column in listing.columns if (column.role, column.name) != ("details", SWEEPING)]
    return replace(listing, columns=tuple(columns))


def _with_study_days(listing: TrackedListing, rows: RowMeanings, first_dose: np.ndarray) -> TrackedListing:
    """Add a column beside each date with its day from first dose, unless no such day is known."""
    columns = []
    for column in listing.columns:
        columns.append(column)
        role = rows.now.role_of(column.name) if column.role == "data" else None
        if role is None or role not in _DAY_HEADERS:
            continue
        days = study_day(rows.days(column.name), first_dose)
        if not np.isnan(days).all():
            text = as_text(pa.array(days, from_pandas=True)).fill_null("")
            name = f"{column.name} day"
            columns.append(TrackedColumn(name, _DAY_HEADERS[role], (Part(text),), numbers=days, align="right"))
    return replace(listing, columns=distinct_headers(columns))


def _subject_summary(rows: RowMeanings, listing: TrackedListing, unreviewed: np.ndarray) -> pa.Table:
    """Return what the index says about this section, with one row per subject."""
    is_current = ~rows.earlier
    to_count = {
        "new": listing.status == Status.NEW,
        "updated": listing.status == Status.UPDATED,
        "deleted": listing.status == Status.DELETED,
    }
    to_maximise = {
        "died": rows.answers(lambda meanings: meanings.died) * is_current,
        "serious": rows.answers(lambda meanings: meanings.serious) * is_current,
        "unreviewed": unreviewed,
        "site": rows.text(lambda meanings: meanings.text(meanings.column("site"))),
        "alias": rows.text(lambda meanings: meanings.text(meanings.column("other_id"))),
    }
    table = pa.table({"subject": listing.subject, **to_count, **to_maximise})
    aggregations = [(name, "sum") for name in to_count] + [(name, "max") for name in to_maximise]
    summary = table.group_by("subject", use_threads=False).aggregate(aggregations)
    # Arrow calls its results `new_sum`, `died_max` and so on.
    return summary.rename_columns([name.partition("_")[0] for name in summary.column_names])
