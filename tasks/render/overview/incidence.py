"""The table of subjects with adverse events, and how it changed since the baseline."""

from pydantic import BaseModel

from cutreview.schemas.errors import ProfileError, nearest_name
from cutreview.schemas.history import Cut
from cutreview.schemas.profile.reports import Incidence
from cutreview.tasks.columns.meanings import Meanings, meanings_of
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.flag.incidence import ALL, Counts, count_incidence, countable_events, in_table_order
from cutreview.tasks.history.layout import PROFILE

# A body system, a term, and for each treatment the subjects now and the change since the baseline.
_Row = tuple[str, str, list[tuple[int, int | None]]]


class IncidenceTable(BaseModel):
    """The number of subjects with each adverse event, by treatment."""

    dataset: str
    emergent_only: bool
    treatment: str | None
    by_verbatim: bool
    # Each treatment with its number of subjects, if known.
    treatments: dict[str, int | None]
    rows: list[_Row]


def incidence_table(
    cuts: Cuts, datasets: dict[str, StudyDataset], settings: Incidence, blinded: bool
) -> IncidenceTable | None:
    """Count the subjects with events at both cuts. `datasets` are the transferred ones, and any the settings name."""
    named = (settings.dataset or "").upper()
    current = _load(cuts, cuts.current, datasets, named)
    events = countable_events(current, named)
    if events is None:
        return None
    now = count_incidence(events, current.values(), settings, blinded=blinded)
    if settings.treatment and not now.treatment and not blinded:
        raise _no_such_treatment(settings.treatment, events, current)

    earlier = _load(cuts, cuts.baseline, datasets, events.dataset.name)
    before = None
    if earlier_events := countable_events(earlier, events.dataset.name):
        before = count_incidence(earlier_events, earlier.values(), settings, blinded=blinded)
    # Counts made another way, as before there were dosing dates, cannot be compared.
    if before and (before.emergent_only, before.treatment) != (now.emergent_only, now.treatment):
        before = None

    cells = {*now.subjects, *(before.subjects if before else ())}
    arms = {arm for _, _, arm in cells} | set(now.at_risk)
    columns = [*sorted(arms - {ALL}), ALL]
    levels = {(system, term) for system, term, _ in cells}
    pooled = {level: now.subjects.get((*level, ALL), 0) for level in levels}
    rows = [
        (system, term, [_cell(now, before, (system, term, arm)) for arm in columns])
        for system, term in in_table_order(levels, pooled)
    ]
    return IncidenceTable(
        dataset=events.dataset.name,
        emergent_only=now.emergent_only,
        treatment=now.treatment,
        by_verbatim=now.by_verbatim,
        treatments={arm: now.at_risk.get(arm) or None for arm in columns},
        rows=rows,
    )


def _load(cuts: Cuts, cut: Cut | None, datasets: dict[str, StudyDataset], named: str) -> dict[str, Meanings]:
    """Return a cut's transferred datasets, and the `named` one, which may be derived."""
    names = list(cut.datasets) if cut else []
    if named and named not in names:
        names.append(named)
    loaded = {}
    for name in names:
        if rows := cuts.load(datasets[name], cut):
            loaded[name] = meanings_of(rows, datasets[name].settings)
    return loaded


def _no_such_treatment(treatment: str, events: Meanings, datasets: dict[str, Meanings]) -> ProfileError:
    searched = [meanings for meanings in datasets.values() if meanings is events or meanings.kind == "subjects"]
    fix = nearest_name(treatment, [column for meanings in searched for column in meanings.frame.columns])
    cause = f"there is no column '{treatment}'."
    return ProfileError(cause, file=PROFILE, place="overview.incidence.treatment", fix=fix)


def _cell(now: Counts, before: Counts | None, key: tuple[str, str, str]) -> tuple[int, int | None]:
    count = now.subjects.get(key, 0)
    change = count - before.subjects.get(key, 0) if before else None
    return count, change
