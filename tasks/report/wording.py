"""Phrases that several tables of the report share."""

from collections.abc import Sequence

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.conventions import convention
from cutreview.tasks.report.data import ReportData

ENROLLED_POPULATION = "Population: enrolled subjects. Percentages are of N."
NO_SUBJECTS = "No dataset was recognised as a list of the study's subjects."
NO_EVENTS = "No dataset was recognised as adverse events, with columns for the subject and the term."


def treated_population(data: ReportData, denominator: str = "N") -> str:
    """Say who is counted in a table of safety, and what its percentages are of."""
    if data.population.register is None:
        return "Population: all subjects with a record. N is not known, so there are no percentages."
    if data.knows_who_was_dosed:
        return f"Population: exposed subjects, who had at least one dose. Percentages are of {denominator}."
    return (
        f"Population: enrolled subjects, since the data does not show who was dosed. Percentages are of {denominator}."
    )


def never_gives(dataset: Meanings, role: Role, what: str) -> str | None:
    """Return why a dataset cannot tell `what`, or None if it can. A column that is always blank proves no zero."""
    name = dataset.dataset.name
    columns = dataset.columns(role)
    if not columns:
        title = convention("roles")[role]["title"].lower()
        return f"No column of {name} was recognised as the {title} (datasets.{name}.roles.{role} in study.yaml)."
    if len(dataset.frame) and not any(dataset.filled(column).any() for column in columns):
        return f"{name} does not show {what}, because {columns[0]} is blank in every row."
    return None


def first_few(texts: Sequence[str], most: int, separator: str = "; ") -> str:
    """Join the first texts, and say how many more there are."""
    more = f"{separator}and {len(texts) - most:,} more" if len(texts) > most else ""
    return separator.join(texts[:most]) + more
