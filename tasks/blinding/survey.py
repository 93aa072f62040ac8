"""Look at all the datasets of a transfer together, for what no single column's name shows.

That is the names of the treatments, the columns whose values follow the arm, and the datasets whose rows do.
"""

import glob
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from cutreview.schemas.profile.blinding import Blinding
from cutreview.tasks.blinding.columns import ARM_ROLES, TreatmentColumns
from cutreview.tasks.blinding.names import is_name, is_ordinary
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.conventions import convention, fits, spaced, squeezed
from cutreview.tasks.columns.meanings.scales import meaning_on
from cutreview.tasks.columns.values import as_text

# A column with more distinct values than this holds free text or numbers, and no list of treatments.
_MOST_TREATMENTS = 40
_MOST_CHOICES = 12
_SAMPLE_ROWS = 20_000
# A column follows the arm if chance would give its values less often than this.
_CHANCE = 1e-6
# Where the data has no arms, this share of all subjects must have the same number of rows.
_NEARLY_ALL = 0.9


def survey(datasets: Collection[Meanings], settings: Blinding) -> Blinding:
    """Return what these datasets show that must be masked, besides the columns that their names give away."""
    all_columns = [TreatmentColumns(meanings, settings) for meanings in datasets]
    names = _treatment_names(all_columns)
    arms = [arm for columns in all_columns for arm in _arms_by_subject(columns)]

    with_names = settings.model_copy(update={"names": [*settings.names, *names]})
    mask = []
    withhold = {}
    for meanings in datasets:
        columns = TreatmentColumns(meanings, with_names)
        for column in _columns_that_tell(columns, with_names.names, arms):
            mask.append(glob.escape(f"{meanings.dataset.name}.{column}"))
            if _lists_treatments(meanings, column, with_names.names) and not columns.is_unmasked(column):
                names |= _names_in(meanings, column)
        if columns.rows_may_tell:
            withhold[meanings.dataset.name] = not _rows_are_alike(meanings, arms, datasets)
    return Blinding(mask=sorted(mask), names=sorted(names), withhold=withhold)


def combined(settings: Blinding, surveys: Iterable[Blinding]) -> Blinding:
    """Return the profile's settings with all that any of the surveys found, so that every cut is masked alike."""
    mask = set(settings.mask)
    names = set(settings.names)
    withhold: dict[str, bool] = {}
    for found in surveys:
        mask.update(found.mask)
        names.update(found.names)
        withhold |= {name: is_withheld or withhold.get(name, False) for name, is_withheld in found.withhold.items()}
    withhold = dict(sorted((withhold | settings.withhold).items()))
    return settings.model_copy(update={"mask": sorted(mask), "names": sorted(names), "withhold": withhold})


# The names of the treatments.


def _treatment_names(all_columns: list[TreatmentColumns]) -> set[str]:
    """Return the values of the masked columns of arms and of study drugs."""
    arms: set[str] = set()
    drugs: set[str] = set()
    other_medications: set[str] = set()
    for columns in all_columns:
        meanings = columns.meanings
        for column in columns.masked:
            if columns.is_drug(column) or (columns.is_arm(column) and meanings.kind == "safety cases"):
                drugs |= _names_in(meanings, column)
            elif meanings.role_of(column) in ARM_ROLES or (columns.is_arm(column) and _is_of_subject(meanings, column)):
                arms |= _names_in(meanings, column)
        if meanings.kind == "medications":
            for column in meanings.columns("term", "coded_term"):
                other_medications.update(spaced(term) for term in meanings.distinct(column).worded)
    # A safety case may suspect any drug that the subject took.
    return arms | {drug for drug in drugs if spaced(drug) not in other_medications}


def _is_of_subject(meanings: Meanings, column: str) -> bool:
    """Return whether most subjects have one value in a column. A lab's column "Group" has several, and no arms."""
    pairs = _subjects_and_values(meanings, column, _sample(meanings)).dropna()
    return meanings.subject is None or len(pairs) < 1.5 * pairs["subject"].nunique()


def _names_in(meanings: Meanings, column: str) -> set[str]:
    values = _values_and_labels(meanings, column)
    if len(values) > _MOST_TREATMENTS:
        return set()
    names = {value for value in values if is_name(value) and _is_an_arm(value)}
    # A letter alone cannot be searched for.
    letters = [value for value in values if fits("[A-H]", value)]
    return names | {f"{word} {letter}" for word in ("Arm", "Treatment") for letter in letters}


def _values_and_labels(meanings: Meanings, column: str) -> set[str]:
    labels = meanings.column_info(column).value_labels.values()
    return {value for value in (*meanings.distinct(column).worded, *labels) if value}


def _sample(meanings: Meanings) -> np.ndarray:
    """Return rows from all parts of a dataset, since it may be sorted by arm."""
    return np.arange(0, len(meanings.frame), 1 + len(meanings.frame) // _SAMPLE_ROWS)


def _is_an_arm(value: str) -> bool:
    return meaning_on("arm", value) not in ("screen failure", "not treated")


# The columns whose values tell.


def _arms_by_subject(columns: TreatmentColumns) -> list[pd.Series]:
    """Return, for each column of arms, the arm of each subject who has exactly one."""
    meanings = columns.meanings
    if meanings.subject is None or meanings.kind == "safety cases":
        return []
    found: list[pd.Series] = []
    for column in columns.masked:
        is_dosing_drug = meanings.kind == "dosing" and columns.is_drug(column)
        if meanings.role_of(column) in ARM_ROLES or columns.is_arm(column) or is_dosing_drug:
            pairs = _subjects_and_values(meanings, column, np.arange(len(meanings.frame))).dropna()
            pairs = pairs[pairs["value"].isin([arm for arm in pairs["value"].unique() if _is_an_arm(arm)])]
            arms = pairs.drop_duplicates("subject", keep=False).set_index("subject")["value"]
            if 1 < arms.nunique() <= _MOST_TREATMENTS and not any(arms.equals(known) for known in found):
                found.append(arms)
    return found


def _subjects_and_values(meanings: Meanings, column: str, rows: np.ndarray) -> pd.DataFrame:
    """Return the distinct pairs of a subject and a value in these rows."""
    subjects = meanings.text(meanings.subject, rows).to_pandas()
    return pd.DataFrame({"subject": subjects, "value": meanings.text(column, rows).to_pandas()}).drop_duplicates()


def _columns_that_tell(columns: TreatmentColumns, names: list[str], arms: list[pd.Series]) -> list[str]:
    """Return the columns whose values name the arm or follow it.

    They are those that nothing else is known about, and those that the profile unmasks, of which a run then warns.
    """
    meanings = columns.meanings
    if meanings.subject is None:
        return []
    found = []
    for column in meanings.frame.columns:
        has_role = meanings.role_of(column) not in (None, "category", "subcategory")
        is_known = has_role or column in columns.masked or columns.is_neutral(column)
        if is_known and not columns.is_unmasked(column):
            continue
        pairs = _subjects_and_values(meanings, column, _sample(meanings))
        if _lists_treatments(meanings, column, names) or any(_follows(pairs, arm) for arm in arms):
            found.append(column)
    return found


def _lists_treatments(meanings: Meanings, column: str, names: list[str]) -> bool:
    """Return whether a column has few values, of which one is a treatment's name. The others then tell by contrast."""
    if len(meanings.distinct(column).worded) > _MOST_CHOICES:
        return False
    distinctive = {squeezed(name) for name in names if not is_ordinary(name)}
    values = _values_and_labels(meanings, column)
    placebo = f"(?i){convention('treatment')['placebo']}"
    return any(squeezed(value) in distinctive or fits(placebo, value) for value in values)


def _follows(pairs: pd.DataFrame, arm_of_subject: pd.Series) -> bool:
    """Return whether the values of a column are the arms themselves, or each belong to one arm beyond chance."""
    pairs = pairs.assign(arm=pairs["subject"].map(arm_of_subject)).dropna(subset="arm")
    filled = pairs.dropna(subset="value")
    if filled.empty:
        return False
    is_the_arm = filled["value"].str.upper() == filled["arm"].str.upper()
    # Codes such as 1 and 2 are also those of other questions.
    if is_the_arm.all() and filled["value"].str.contains("[A-Za-z]").all():
        return True

    arms_of_value = filled.groupby("value")["arm"].nunique()
    if (arms_of_value > 1).any():
        return False
    # Each further subject who shares a value is in the arm of the first. The largest arm makes that likeliest.
    largest_share = pairs.drop_duplicates("subject")["arm"].value_counts(normalize=True).max()
    further_subjects = filled["subject"].nunique() - len(arms_of_value)
    return bool(further_subjects > 0 and largest_share**further_subjects < _CHANCE)


# The datasets whose rows tell.


def _rows_are_alike(meanings: Meanings, arms: list[pd.Series], datasets: Collection[Meanings]) -> bool:
    """Return whether, in every arm, at least half of the subjects have the usual number of rows."""
    row_counts = meanings.text(meanings.subject).to_pandas().value_counts()
    if row_counts.empty:
        return True
    usual_count = row_counts.mode().max()
    if not arms:
        everyone = pd.concat(
            as_text(other.frame[other.subject]).unique().to_pandas() for other in datasets if other.subject
        )
        return bool((row_counts == usual_count).sum() >= _NEARLY_ALL * everyone.nunique())
    shares = [(row_counts.reindex(arm.index) == usual_count).groupby(arm).mean().min() for arm in arms]
    return bool(min(shares) >= 0.5)
