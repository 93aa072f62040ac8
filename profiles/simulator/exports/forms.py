"""Fill in the case report forms: what sites entered, and the metadata that any EDC system keeps for each record."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from cutreview.profiles.loader import shipped

DESIGN = "simulator/exports/forms.yaml"
# Each form has a block of this many record IDs.
IDS_PER_FORM = 10_000_000


@dataclass(frozen=True)
class Field:
    """One question on a form."""

    # The SDTM column that holds its answers.
    source: str
    # Its name in CDASH, which Rave and Viedoc use.
    cdash: str
    # Its name in REDCap and secuTrial.
    name: str
    label: str
    # A type such as `date` or `number`, or the name of a list of choices.
    kind: str

    @property
    def words(self) -> dict[str, str]:
        """The form's words for each SDTM term. Empty, unless the field offers choices."""
        list_name = "yesno" if self.kind == "criterion" else self.kind
        return dict(shipped(DESIGN)["choices"].get(list_name, {}))

    @property
    def codes(self) -> dict[str, str]:
        """The code for each SDTM term. No and yes count from 0, and other choices from 1."""
        first_code = 0 if "Y" in self.words else 1
        return {term: str(code) for code, term in enumerate(self.words, first_code)}

    @property
    def is_date(self) -> bool:
        """Whether the answer is a date, whole or partial."""
        return self.kind in ("date", "partial")


@dataclass(frozen=True)
class Design:
    """A blank form: its title, its name in REDCap, and its questions."""

    title: str
    name: str
    fields: tuple[Field, ...]


@cache
def design(domain: str) -> Design:
    """Return the design of a domain's form."""
    settings = shipped(DESIGN)["forms"][domain]
    fields = tuple(Field(*entry) for entry in settings["fields"])
    return Design(settings["title"], settings["name"], fields)


@dataclass(frozen=True)
class Form:
    """All records of one form, on the day of an export."""

    domain: str
    exported: pd.Timestamp
    # A column of text for each field's source, empty where nothing was entered.
    values: pd.DataFrame
    # For each record: subject, site, visit, visit_number, id, line, created, edited and verified.
    metadata: pd.DataFrame
    # The subject and visit of each record ever entered. A deleted record's line number is never given again.
    ever_entered: pd.DataFrame

    @property
    def fields(self) -> tuple[Field, ...]:
        """The form's questions."""
        return design(self.domain).fields

    def shown(self, field: Field) -> pd.Series:
        """Return a field's answers, with each choice in the form's words."""
        return self.values[field.source].replace(field.words)

    def coded(self, field: Field) -> pd.Series:
        """Return a field's answers, with each choice as its code."""
        return self.values[field.source].replace(field.codes)


def fill_form(domain: str, sdtm: pd.DataFrame, day: pd.Timestamp, previous: Form | None) -> Form:
    """Return a domain's form on this day. `previous` is the form at the cut before."""
    if domain == "AE":
        sdtm = _with_seriousness(sdtm)
    values = pd.DataFrame({field.source: _as_text(sdtm[field.source]) for field in design(domain).fields})

    metadata = pd.DataFrame({"subject": sdtm["USUBJID"], "site": sdtm["USUBJID"].str.partition("-")[0]})
    metadata["visit"] = sdtm["VISIT"].str.title() if "VISIT" in sdtm else ""
    metadata["visit_number"] = sdtm["VISITNUM"].astype(int) if "VISIT" in sdtm else 0
    form_number = list(shipped(DESIGN)["forms"]).index(domain) + 1
    metadata["id"] = IDS_PER_FORM * form_number + metadata.index

    ever_entered = metadata[["subject", "visit"]]
    if previous is not None:
        is_new = ~ever_entered.index.isin(previous.ever_entered.index)
        ever_entered = pd.concat([previous.ever_entered, ever_entered[is_new]])
    metadata["line"] = ever_entered.groupby(["subject", "visit"]).cumcount() + 1

    rng = np.random.default_rng([day.toordinal(), *domain.encode()])
    seconds_ago = rng.integers(60, 86_400, len(metadata))
    saved = pd.Series(day - pd.to_timedelta(seconds_ago, unit="s"), index=metadata.index)
    metadata = metadata.assign(created=saved, edited=saved, verified=False)
    if previous is not None:
        known = metadata.index.intersection(previous.metadata.index)
        unchanged = known[(values.loc[known] == previous.values.loc[known]).all(axis=1)]
        metadata.loc[known, "created"] = previous.metadata.loc[known, "created"]
        metadata.loc[unchanged, ["edited", "verified"]] = previous.metadata.loc[unchanged, ["edited", "verified"]]
        # When a monitor verifies a record, the time of its last edit moves with no change of data.
        verified_now = unchanged[rng.random(len(unchanged)) < 0.3]
        metadata.loc[verified_now, "edited"] = saved[verified_now]
        metadata.loc[verified_now, "verified"] = True
    return Form(domain, day, values, metadata, ever_entered)


def subject_numbers(form: Form) -> pd.Series:
    """Return each record's subject as a number, without the site."""
    return form.metadata["subject"].str.rpartition("-")[2].astype(int)


def unstable_line_numbers(table: pd.DataFrame, within: list[str]) -> pd.Series:
    """Number the records of each group from the newest, so that a line number does not identify a record."""
    return table.groupby(within).cumcount(ascending=False) + 1


def _as_text(values: pd.Series) -> pd.Series:
    if values.dtype.kind == "f":
        return values.astype("str").str.removesuffix(".0")
    return values


def _with_seriousness(events: pd.DataFrame) -> pd.DataFrame:
    """Add the questions that the form asks and the simulated SDTM lacks, answered from the rest of the record."""
    is_serious = events["AESER"] == "Y"
    is_fatal = events["AEOUT"] == "FATAL"
    is_admitted = is_serious & ~is_fatal
    start = events["AESTDTC"]

    def criterion(is_met: pd.Series | bool) -> np.ndarray:
        # The form asks for the criteria only if the event is serious.
        answer = np.where(is_met, "Y", "N")
        return np.where(is_serious, answer, "")

    return events.assign(
        AEONGO=np.where(events["AEENDTC"] == "", "Y", "N"),
        AESDTH=criterion(is_fatal),
        AESHOSP=criterion(is_admitted),
        AESLIFE=criterion(False),
        AESDISAB=criterion(False),
        AESCONG=criterion(False),
        AESMIE=criterion(False),
        SAEDTC=start.where(is_serious, ""),
        AWAREDTC=start.where(is_serious, ""),
        ADMITDTC=start.where(is_admitted, ""),
        DISCHDTC=events["AEENDTC"].where(is_admitted, ""),
    )
