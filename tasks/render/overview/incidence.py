"""The table of subjects with adverse events, and how it changed since the baseline."""

from pydantic import BaseModel

from cutreview.schemas.errors import ProfileError, nearest_name
from cutreview.schemas.history import Cut
from cutreview.schemas.profile.reports import Incidence
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.columns.meanings.across import main_events
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.flag.incidence import ALL, Counts, count_incidence
from cutreview.tasks.history.layout import PROFILE


class IncidenceTable(BaseModel):
    dataset: str
    emergent_only: bool
    treatment: str | None
    by_verbatim: bool
    # Each treatment with its number of subjects, if known.
    treatments: dict[str, int | None]
    # Body system, term, and for each treatment the subjects now and the change since the baseline.
    rows: list[tuple[str, str, list[tuple[int, int | None]]]]


def _count(
    cuts: Cuts, cut: Cut | None, name: str, known: dict[str, StudyDataset], settings: Incidence, blinded: bool
) -> tuple[str, Counts] | None:
    """Without a `name`, the cut's main dataset of adverse events is counted."""
    wanted = [known[own] for own in dict.fromkeys([*(cut.datasets if cut else ()), name]) if own]
    datasets = {own.name: meanings_of(data, own.settings) for own in wanted if (data := cuts.load(own, cut))}
    events = datasets.get(name) if name else main_events(datasets.values(), analysis_first=True)
    if events is None or not (events.subject and events.column("coded_term", "term")):
        return None
    counts = count_incidence(events, datasets.values(), settings, blinded=blinded)
    if settings.treatment and not (counts.treatment or blinded) and cut is cuts.current:
        people = [own for own in datasets.values() if own is events or own.kind == "subjects"]
        fix = nearest_name(settings.treatment, [column for own in people for column in own.frame.columns])
        raise ProfileError(
            f"there is no column '{settings.treatment}'.", file=PROFILE, place="overview.incidence.treatment", fix=fix
        )
    return events.dataset.name, counts


def incidence_table(
    cuts: Cuts, datasets: dict[str, StudyDataset], settings: Incidence, blinded: bool
) -> IncidenceTable | None:
    """`datasets` are the transferred ones, and the one that the settings name."""
    if (current := _count(cuts, cuts.current, (settings.dataset or "").upper(), datasets, settings, blinded)) is None:
        return None
    name, now = current
    before = earlier[1] if (earlier := _count(cuts, cuts.baseline, name, datasets, settings, blinded)) else None
    # Counts made another way, as before there were dosing dates, are no baseline.
    if before and (before.emergent_only, before.treatment) != (now.emergent_only, now.treatment):
        before = None
    keys = {*now.subjects, *(before.subjects if before else ())}
    arms = [*sorted({*(arm for _, _, arm in keys), *now.at_risk} - {ALL}), ALL]

    def order(row: tuple[str, str]) -> tuple:
        system, term = row
        return (
            system != "",
            -now.subjects.get((system, "", ALL), 0),
            system,
            term != "",
            -now.subjects.get((*row, ALL), 0),
            term,
        )

    def cell(key: tuple[str, str, str]) -> tuple[int, int | None]:
        count = now.subjects.get(key, 0)
        return count, count - before.subjects.get(key, 0) if before else None

    levels = sorted({("", ""), *((system, term) for system, term, _ in keys)}, key=order)
    rows = [(system, term, [cell((system, term, arm)) for arm in arms]) for system, term in levels]
    return IncidenceTable(
        dataset=name,
        emergent_only=now.emergent_only,
        treatment=now.treatment,
        by_verbatim=now.by_verbatim,
        treatments={arm: now.at_risk.get(arm) or None for arm in arms},
        rows=rows,
    )
