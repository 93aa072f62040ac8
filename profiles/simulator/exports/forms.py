"""What sites entered on the case report forms, and what any EDC system notes about each record."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from cutreview.profiles.loader import shipped

DESIGN = "simulator/exports/forms.yaml"


@dataclass(frozen=True)
class Field:
    source: str
    cdash: str
    name: str
    label: str
    kind: str

    @property
    def words(self) -> dict[str, str]:
        """The form's words for each SDTM term. Empty, unless the field offers choices."""
        return dict(shipped(DESIGN)["choices"].get("yesno" if self.kind == "criterion" else self.kind, {}))

    @property
    def codes(self) -> dict[str, str]:
        return {term: str(code) for code, term in enumerate(self.words, 0 if "Y" in self.words else 1)}

    @property
    def is_date(self) -> bool:
        return self.kind in ("date", "partial")


@dataclass(frozen=True)
class Design:
    title: str
    name: str
    fields: tuple[Field, ...]


@cache
def design(domain: str) -> Design:
    stated = shipped(DESIGN)["forms"][domain]
    return Design(stated["title"], stated["name"], tuple(Field(*own) for own in stated["fields"]))


@dataclass(frozen=True)
class Form:
    domain: str
    exported: pd.Timestamp
    # A column of text for each field's source, empty where nothing was entered.
    values: pd.DataFrame
    # For each record: subject, site, visit, visit_number, id, line, created, edited and verified.
    notes: pd.DataFrame
    # The line of each record ever entered. A deleted record's line is never given again.
    lines: pd.DataFrame

    @property
    def fields(self) -> tuple[Field, ...]:
        return design(self.domain).fields

    def shown(self, field: Field) -> pd.Series:
        return self.values[field.source].replace(field.words)

    def coded(self, field: Field) -> pd.Series:
        return self.values[field.source].replace(field.codes)


def fill_form(domain: str, sdtm: pd.DataFrame, day: pd.Timestamp, before: Form | None) -> Form:
    """The form on this day. As monitors verify records, the time of the last edit moves with no change of data."""
    sdtm = _with_seriousness(sdtm) if domain == "AE" else sdtm
    values = pd.DataFrame({field.source: _text(sdtm[field.source]) for field in design(domain).fields})
    notes = pd.DataFrame({"subject": sdtm["USUBJID"], "site": sdtm["USUBJID"].str.partition("-")[0]})
    notes["visit"] = sdtm["VISIT"].str.title() if "VISIT" in sdtm else ""
    notes["visit_number"] = sdtm["VISITNUM"].astype(int) if "VISIT" in sdtm else 0
    notes["id"] = 10_000_000 * (list(shipped(DESIGN)["forms"]).index(domain) + 1) + notes.index
    lines = notes[["subject", "visit"]]
    if before is not None:
        lines = pd.concat([before.lines, lines[~lines.index.isin(before.lines.index)]])
    notes["line"] = lines.groupby(["subject", "visit"]).cumcount() + 1
    rng = np.random.default_rng([day.toordinal(), *domain.encode()])
    saved = pd.Series(day - pd.to_timedelta(rng.integers(60, 86_400, len(notes)), unit="s"), index=notes.index)
    notes = notes.assign(created=saved, edited=saved, verified=False)
    if before is not None:
        known = notes.index.intersection(before.notes.index)
        same = known[(values.loc[known] == before.values.loc[known]).all(axis=1)]
        notes.loc[known, "created"] = before.notes.loc[known, "created"]
        notes.loc[same, ["edited", "verified"]] = before.notes.loc[same, ["edited", "verified"]]
        visited = same[rng.random(len(same)) < 0.3]
        notes.loc[visited, "edited"], notes.loc[visited, "verified"] = saved[visited], True
    return Form(domain, day, values, notes, lines)


def subject_numbers(form: Form) -> pd.Series:
    return form.notes["subject"].str.rpartition("-")[2].astype(int)


def counted_afresh(table: pd.DataFrame, within: list[str]) -> pd.Series:
    """Line numbers that say nothing of which record is which: the newest record is the first."""
    return table.groupby(within).cumcount(ascending=False) + 1


def _text(values: pd.Series) -> pd.Series:
    return values.astype("str").str.removesuffix(".0") if values.dtype.kind == "f" else values


def _with_seriousness(events: pd.DataFrame) -> pd.DataFrame:
    """The questions that a form asks and SDTM here leaves out, answered from the rest of the record."""
    serious, fatal = events["AESER"] == "Y", events["AEOUT"] == "FATAL"
    admitted, start = serious & ~fatal, events["AESTDTC"]

    def criterion(is_met: pd.Series | bool) -> np.ndarray:
        return np.where(serious, np.where(is_met, "Y", "N"), "")

    return events.assign(
        AEONGO=np.where(events["AEENDTC"] == "", "Y", "N"),
        AESDTH=criterion(fatal),
        AESHOSP=criterion(admitted),
        **dict.fromkeys(("AESLIFE", "AESDISAB", "AESCONG", "AESMIE"), criterion(False)),
        **dict.fromkeys(("SAEDTC", "AWAREDTC"), start.where(serious, "")),
        ADMITDTC=start.where(admitted, ""),
        DISCHDTC=events["AEENDTC"].where(admitted, ""),
    )
