"""The sections that all patient profiles share: one tracked listing a dataset, sorted by subject."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cutreview.profiles.loader import shipped
from cutreview.schemas.dataset import ColumnInfo
from cutreview.schemas.errors import DataError, ProfileError
from cutreview.schemas.profile.listings import Column, Listing
from cutreview.schemas.profile.reports import ProfileSection
from cutreview.schemas.profile.styles import Line
from cutreview.schemas.tracked import TrackedListing
from cutreview.tasks.columns import domains
from cutreview.tasks.columns.codes import rows_of_subjects
from cutreview.tasks.columns.dates import day_range
from cutreview.tasks.columns.values import as_text, values_at
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.flag.timing import study_day
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.listing import track
from cutreview.tasks.listing.fields import Fields
from cutreview.tasks.listing.rows import usual_order
from cutreview.tasks.listing.study_listings import heading
from cutreview.tasks.render.patients.settings import PatientSettings
from cutreview.tasks.review.carrying import annotate
from cutreview.tasks.review.reviews import Reviews

_TREATMENT = "(ACT)?ARM(CD)?|TRT(\\d\\d)?[AP]N?|EX(TRT|DOSE)"


@dataclass(frozen=True)
class Section:
    dataset: str
    domain: str
    listing: TrackedListing
    fields: Fields
    # For each row of the listing: its record, and the day of its subject's first dose since 1970.
    records: np.ndarray
    first_dose: np.ndarray
    rows_of: dict[str, range]


def _first_doses(cuts: Cuts, demographics: StudyDataset | None, fields: Fields) -> list[np.ndarray]:
    """For each record, its subject's first dose at the baseline and now."""
    aligned = fields.aligned
    doses = [np.full(len(aligned), np.nan)] * 2
    if demographics and (people := cuts.changes(demographics)).subject and aligned.subject:
        key = people.find(aligned.subject) or people.subject
        for side, (frame, subjects) in enumerate(
            ((people.old.frame, aligned.before), (people.new.frame, aligned.after))
        ):
            if key in frame.columns and (column := domains.matching(frame.columns, *domains.FIRST_DOSE)):
                days = day_range(
                    as_text(values_at(frame, column, rows_of_subjects(subjects(aligned.subject), frame, key)))
                )
                doses[side] = days.exact
    return doses


def _with_days(columns: list[Column], fields: Fields, doses: list[np.ndarray]) -> list[Column]:
    """Each date gets its day from first dose beside it."""
    records, listed = np.arange(len(fields.aligned)), []
    for column in columns:
        listed.append(column)
        if column.column and domains.matching([column.column], *domains.START, *domains.END, *domains.COLLECTED):
            date, name = fields[column.column], f"{column.column} day"
            old, new = (
                pd.DataFrame({name: study_day(day_range(as_text(values(records))), dose)})
                for values, dose in zip((date.before, date.after), doses, strict=True)
            )
            if new[name].notna().any() or old[name].notna().any():
                fields.add(name, ColumnInfo(kind="number"), old, new, [records, records], compared=False)
                is_start, is_end = (domains.matching([date.name], *own) for own in (domains.START, domains.END))
                listed.append(Column(column=name, label="Start Day" if is_start else "End Day" if is_end else "Day"))
    return listed


def build_section(cuts: Cuts, patients: PatientSettings, source: StudyDataset, reviews: Reviews) -> Section:
    profile, dataset, aligned = patients.profile, source.name, cuts.changes(source)
    fields, subject = Fields(aligned), str(aligned.subject)
    own = {name.upper(): section for name, section in profile.patient_profiles.sections.items()}.get(
        dataset
    ) or ProfileSection()
    domain = domains.domain_of(dataset, aligned.new.frame if len(aligned.new.frame) else aligned.old.frame)
    usual = shipped("domains.yaml").get(domain, {})
    labels = usual.get("columns", {})
    names = [name for name in labels if name in fields]
    if len(names) < 2:
        names = [name for name in aligned.new.frame.columns if name not in (subject, "STUDYID", "DOMAIN")] or [subject]
    if profile.blinded:
        names = [name for name in names if not domains.matching([name], _TREATMENT)] or [subject]
    doses = _first_doses(cuts, patients.demographics, fields)
    natural = domains.natural_key(aligned.new.frame) if domains.matching(aligned.columns, "..TESTCD") else None
    title = own.title or aligned.new.label or usual.get("title", dataset)
    try:
        columns = _with_days(
            own.columns or [Column(column=name, label=labels.get(name)) for name in names], fields, doses
        )
        settings = Listing(
            dataset=dataset,
            show="all",
            headers="labels",
            titles=[Line(left=title if dataset == domain else f"{title} ({dataset})")],
            sort=[subject, *(own.sort or natural or usual_order(fields))],
            columns=[
                column.model_copy(update={"key": position == 0, "once": False})
                for position, column in enumerate(columns)
            ],
        )
        listing = track(
            fields, profile.listing(settings), heading(cuts, source, cuts.baseline, profile.study, dataset.lower())
        )
    except DataError as error:
        raise ProfileError(
            error.cause, file=PROFILE, place=f"patient_profiles.sections.{dataset}", fix=error.fix
        ) from None
    listing = annotate(cuts, reviews, None, source, replace(listing, notices=()), cuts.baseline).listing
    # Spellings of one subject that sort alike, such as 1 and 1.0, must not interleave.
    codes = listing.subject.dictionary_encode()
    if (np.diff(order := codes.indices.to_numpy()) < 0).any():
        listing = listing.take(np.argsort(order, kind="stable"))
    ends = np.cumsum(np.bincount(order)).tolist()
    rows_of = {
        name: range(start, end)
        for name, start, end in zip(codes.dictionary.to_pylist(), [0, *ends], ends, strict=False)
        if name
    }
    columns_kept = tuple(column for column in listing.columns if column.role != "note" or column.filled.any())
    records = np.where(
        listing.new_row >= 0, listing.new_row, np.append(aligned.alignment.record_of_old, -1)[listing.old_row]
    )
    first_dose = np.where(listing.new_row >= 0, doses[1][records], doses[0][records])
    return Section(dataset, domain, replace(listing, columns=columns_kept), fields, records, first_dose, rows_of)
