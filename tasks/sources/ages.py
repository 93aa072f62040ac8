"""How old the data of each source is, in words for outputs."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from cutreview.schemas.history import MAIN, Transfer
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.wording import counted


def source_title(source: str) -> str:
    """Return what outputs call a source."""
    return source or "main"


def ages(cut: Transfer) -> str:
    """Say of which date each source's data is. The text is empty if a cut is one whole transfer."""
    if not cut.deliveries and not cut.carried:
        return ""
    phrases = []
    for source, delivery in cut.by_source.items():
        phrases.append(f"{source_title(source)} {_dated(delivery.date, cut)}")
        for date in sorted(set(delivery.carried.values())):
            names = ", ".join(name for name, as_of in delivery.carried.items() if as_of == date)
            phrases.append(f"{names} carried forward from {_dated(date, cut)}")
    return "; ".join(phrases)


def _dated(date: str, cut: Transfer) -> str:
    days = (dt.date.fromisoformat(cut.date) - dt.date.fromisoformat(date)).days
    if not days:
        return date
    return f"{date} ({counted(days, 'day')} before this cut)"


@dataclass(frozen=True)
class Schedule:
    """When a source last sent data, and when it should again. Dates are YYYY-MM-DD, or empty if there is none."""

    title: str
    datasets: str
    as_of: str
    due: str = ""


def schedules(profile: StudyProfile, cuts: Sequence[Transfer]) -> list[Schedule]:
    """Return a row for each source, and for what it carries forward. A study with nothing to tell has none."""
    deliveries = cuts[-1].by_source if cuts else {}
    if not (profile.sources or profile.expect_every or any(delivery.carried for delivery in deliveries.values())):
        return []
    rows = []
    for source in (MAIN, *profile.sources):
        title = source_title(source)
        delivery = deliveries.get(source)
        if delivery is None:
            rows.append(Schedule(title, datasets="", as_of=""))
            continue
        days = profile.for_source(source).expect_every
        due = (dt.date.fromisoformat(delivery.date) + dt.timedelta(days)).isoformat() if days else ""
        sent = [name for name in delivery.datasets if name not in delivery.carried]
        rows.append(Schedule(title, ", ".join(sent), delivery.date, due))
        rows += [Schedule(f"{title}, carried forward", name, date) for name, date in delivery.carried.items()]
    return rows
