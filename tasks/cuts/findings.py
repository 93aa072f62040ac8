"""The validation findings of a stored cut, and which of them are new since the baseline."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.history import Transfer
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.cuts.datasets import DatasetVersion, study_dataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.table_cache import cached_table
from cutreview.tasks.validate import validate
from cutreview.tasks.validate.required_keys import require_keys


@dataclass(frozen=True)
class Validation:
    """One dataset of a cut, its rules, and the datasets in which they look its values up."""

    version: DatasetVersion
    settings: DatasetProfile
    others: tuple[DatasetVersion, ...]

    @property
    def dataset(self) -> str:
        return self.version.dataset.name


def validations(profile: StudyProfile, cut: Transfer) -> dict[str, Validation]:
    versions = {name: version for name in cut.datasets if (version := study_dataset(profile, name).at(cut))}

    def of(name: str) -> Validation:
        settings = profile.dataset(name)
        referred_to = {"DM", "ADSL", *(rule.found_in.upper() for rule in settings.rules if rule.found_in)} - {name}
        return Validation(versions[name], settings, tuple(versions[own] for own in sorted(referred_to & set(versions))))

    return {name: of(name) for name in versions}


def validate_dataset(study: Path, validation: Validation) -> int:
    """The validate stage. Gives the number of findings. Only a missing key stops a cut."""
    dataset = validation.version.load(study)
    require_keys(dataset, validation.settings)
    return len(_findings_table(study, validation))


@cached_table
def _findings_table(study: Path, validation: Validation) -> pa.Table:
    others = {other.dataset.name: other.load(study).frame for other in validation.others}
    findings = validate(validation.version.load(study), validation.settings, others)
    return pa.Table.from_pandas(findings, preserve_index=False)


def all_findings(profile: StudyProfile, cuts: Cuts) -> pd.DataFrame:
    """One table, with `new` for each finding that its record did not have at the baseline."""
    tables, earlier = [], validations(profile, cuts.baseline) if cuts.baseline else {}
    for name, validation in validations(profile, cuts.current).items():
        now = _findings_table(cuts.study, validation).to_pandas()
        is_new = np.full(len(now), cuts.baseline is not None)
        if name in earlier and len(now):
            before = _findings_table(cuts.study, earlier[name]).to_pandas()
            alignment = cuts.changes(validation.version.dataset).alignment
            # Row 0 stands for no row, and a deleted record's finding is left with row -1.
            moved = np.append(0, np.where(alignment.new_row >= 0, alignment.new_row + 1, -1)[alignment.record_of_old])
            keys = [
                pd.MultiIndex.from_arrays([rows, table["column"].fillna(""), table["rule"], table["message"]])
                for table, rows in ((now, _rows(now)), (before, moved[_rows(before)]))
            ]
            is_new = ~keys[0].isin(keys[1])
        tables.append(now.assign(new=is_new))
    return pd.concat(tables, ignore_index=True)


def _rows(findings: pd.DataFrame) -> np.ndarray:
    return findings["row"].fillna(0).to_numpy(dtype=np.int64)
