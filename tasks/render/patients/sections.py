"""One dataset's section of all patient profiles: a tracked listing, sorted by subject."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from cutreview.schemas.errors import DataError, ProfileError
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
from cutreview.tasks.render.patients.columns import section_columns, section_order, treatment_columns
from cutreview.tasks.render.patients.parts import Section, StoredSection, store_section
from cutreview.tasks.render.patients.priority_hits import rows_with_hits, with_hits
from cutreview.tasks.render.patients.row_meanings import TIMELINE, RowMeanings
from cutreview.tasks.render.patients.settings import PatientSettings
from cutreview.tasks.render.web.table import is_too_wide
from cutreview.tasks.review.notes.carrying import annotate
from cutreview.tasks.review.reviews import Reviews
from cutreview.tasks.review.row_records import RowRecords
from cutreview.tasks.review.status.unreviewed import unreviewed_rows

_DAY_HEADERS = {"start": "Start Day", "end": "End Day", "date": "Day"}


def prepare_section(
    cuts: Cuts, dataset: StudyDataset, dosing: StudyDataset | None, reviews: Reviews, patients: PatientSettings
) -> StoredSection:
    """`dosing` is the dataset that tells each subject's first dose."""
    aligned = cuts.changes(dataset)
    meanings = aligned.meanings
    listing, sources = _tracked(cuts, dataset, meanings, patients), RowRecords(cuts, dataset, cuts.baseline)
    listing = replace(annotate(listing, sources, reviews).listing, notices=(), sheets={})
    listing = with_hits(listing, rows_with_hits(cuts, dataset, reviews.priorities))
    rows = RowMeanings(aligned, meanings, listing)
    first_dose = _first_doses(cuts.changes(dosing), listing, rows) if dosing else np.full(len(listing), np.nan)
    listing = _with_days(listing, rows, first_dose)
    marks = {}
    if meanings.kind in (*TIMELINE, "labs"):
        marks = rows.points() if meanings.kind == "labs" else rows.bars(blinded=patients.profile.blinded)
        marks["origin"] = first_dose
    section = Section(dataset.name, meanings.kind, listing, marks, is_too_wide(listing))
    stored = store_section(
        cuts.study, section, patients, _about_subjects(rows, listing, unreviewed_rows(listing, sources, reviews))
    )
    stored.judged = [name for name, answer in (("died", meanings.died), ("serious", meanings.serious)) if answer.judged]
    return stored


def _first_doses(dosing: Aligned, listing: TrackedListing, rows: RowMeanings) -> np.ndarray:
    """For each row, the day of its subject's first dose in the cut that it shows."""
    subjects = listing.subject.dictionary_encode()

    def days(source: Meanings) -> np.ndarray:
        if not (source.subject and first_dose_column(source)):
            return np.full(len(listing), np.nan)
        return day_range(dosing_of(subjects.dictionary, source).first).exact[subjects.indices]

    return np.where(rows.earlier, *(days(meanings_of(own, dosing.settings)) for own in (dosing.old, dosing.new)))


def _about_subjects(rows: RowMeanings, listing: TrackedListing, unreviewed: np.ndarray) -> pa.Table:
    """A row a subject, for the index."""
    current, status = ~rows.earlier, listing.status
    counts = {own.name.lower(): status == own for own in (Status.NEW, Status.UPDATED, Status.DELETED)}
    facts = {
        "died": rows.answers(lambda own: own.died) * current,
        "serious": rows.answers(lambda own: own.serious) * current,
        "unreviewed": unreviewed,
        "site": rows.text(lambda own: own.text(own.column("site"))),
        "alias": rows.text(lambda own: own.text(own.column("other_id"))),
    }
    table = pa.table({"subject": listing.subject, **counts, **facts}).group_by("subject", use_threads=False)
    totals = table.aggregate([*((name, "sum") for name in counts), *((name, "max") for name in facts)])
    return totals.rename_columns([name.partition("_")[0] for name in totals.column_names])


def _tracked(cuts: Cuts, dataset: StudyDataset, meanings: Meanings, patients: PatientSettings) -> TrackedListing:
    profile, fields, name = patients.profile, Fields(cuts.changes(dataset)), dataset.name
    own = {key.upper(): own for key, own in profile.patient_profiles.sections.items()}.get(name) or ProfileSection()
    subject, title = str(fields.aligned.subject), own.title or meanings.title or name
    concealed = treatment_columns(meanings) if profile.blinded else []
    columns = own.columns or section_columns(meanings, concealed) or [Column(column=subject)]
    settings = Listing(
        dataset=name,
        show="all",
        headers="labels",
        titles=[Line(left=title if name in (title, meanings.domain) else f"{title} ({name})")],
        sort=list(dict.fromkeys([subject, *(own.sort or [*section_order(meanings), *default_order(fields)])])),
        columns=[column.model_copy(update={"key": not at, "once": False}) for at, column in enumerate(columns)],
    )
    try:
        head = heading(cuts, dataset, cuts.baseline, profile.study, name.lower())
        return track(fields, profile.listing(settings), head, concealed=concealed)
    except DataError as error:
        raise ProfileError(
            error.cause, file=PROFILE, place=f"patient_profiles.sections.{name}", fix=error.fix
        ) from None


def _with_days(listing: TrackedListing, rows: RowMeanings, first_dose: np.ndarray) -> TrackedListing:
    """Each date gets its day from first dose beside it."""
    columns = []
    # That a change is a sweeping one serves to filter a listing. Here it would only double the rows.
    for column in (own for own in listing.columns if (own.role, own.name) != ("details", SWEEPING)):
        columns.append(column)
        if column.role == "data" and (header := _DAY_HEADERS.get(rows.now.role_of(column.name) or "")):
            days = study_day(rows.days(column.name), first_dose)
            if not np.isnan(days).all():
                text = as_text(pa.array(days, from_pandas=True)).fill_null("")
                columns.append(TrackedColumn(f"{column.name} day", header, (Part(text),), numbers=days, align="right"))
    return replace(listing, columns=distinct_headers(columns))
