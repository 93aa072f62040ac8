"""Decide which cut each landed delivery belongs to."""

from dataclasses import dataclass, field
from pathlib import Path

from cutreview.schemas.errors import CutreviewError
from cutreview.schemas.history import MAIN, Cut, Transfer
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.history.files import fingerprint
from cutreview.tasks.ingest.landing.arrivals import Arrival, CutDate, arrivals, landing_path


@dataclass
class LandedCut:
    """The landed deliveries that make one cut: the newest of its day from each source that sent one."""

    # With no valid date the date is empty. Such a cut sorts first, where it is reported and blocks nothing.
    moment: tuple[str, str, str]
    # By source.
    arrivals: dict[str, Arrival] = field(default_factory=dict)
    # The paths in the landing folder of all deliveries of its day, and of those that a later one of the day replaces.
    paths: list[str] = field(default_factory=list)
    replaced: list[str] = field(default_factory=list)

    def signature(self) -> str:
        """Return a hash that changes whenever one of the files does."""
        signatures = {source: arrival.signature() for source, arrival in self.arrivals.items()}
        return signatures[MAIN] if list(signatures) == [MAIN] else fingerprint(sorted(signatures.items()))


def stamped_delivery(arrival: Arrival, cuts: list[Cut]) -> Transfer | None:
    """Return an arrival as it was last stamped, or None if it never was."""
    for cut in cuts:
        delivery = cut.by_source.get(arrival.source)
        if delivery and delivery.name == arrival.name:
            return delivery
    return None


def date_of(arrival: Arrival, stamped: Transfer | None, date_option: str) -> CutDate:
    """Return a delivery's date. One that is sent again keeps the date that it was stamped with."""
    if stamped:
        return CutDate(stamped.date, stamped.time, stamped.date_source)
    return arrival.dated(date_option)


def landed_cuts(
    study: Path, profile: StudyProfile, cuts: list[Cut], date_option: str, *, complete_only: bool
) -> dict[str, LandedCut]:
    """Return the cuts that the landing folders hold deliveries for, by name.

    With `complete_only`, a study with several sources leaves out the deliveries that still lack their marker.
    """
    dated = []
    for arrival in arrivals(study, profile.sources):
        if not (complete_only and profile.sources) or arrival.is_complete(profile):
            dated.append((_moment_of(arrival, cuts, date_option), arrival))

    stamped = {cut.name: cut for cut in cuts}
    landed: dict[str, LandedCut] = {}
    for moment, arrival in sorted(dated, key=lambda pair: pair[0]):
        cut_moment = _cut_of_day(arrival, moment[0], stamped) if profile.sources else moment
        name = cut_moment[2]
        cut = landed.setdefault(name, LandedCut(cut_moment))
        path = landing_path(arrival.source, arrival.name)
        cut.paths.append(path)
        in_history = stamped[name].by_source.get(arrival.source) if name in stamped else None
        if in_history and in_history.moment > moment:
            cut.replaced.append(path)
            continue
        if arrival.source in cut.arrivals:
            cut.replaced.append(landing_path(arrival.source, cut.arrivals[arrival.source].name))
        cut.arrivals[arrival.source] = arrival
    return {name: cut for name, cut in landed.items() if cut.arrivals}


def _moment_of(arrival: Arrival, cuts: list[Cut], date_option: str) -> tuple[str, str, str]:
    try:
        date = date_of(arrival, stamped_delivery(arrival, cuts), date_option)
    except (CutreviewError, OSError):
        return "", "", arrival.name
    return date.date, date.time, arrival.name


def _cut_of_day(arrival: Arrival, date: str, stamped: dict[str, Cut]) -> tuple[str, str, str]:
    """Return the moment of the cut that a delivery belongs to, in a study with several sources.

    A cut is named after its day, whichever source comes first. One from before the study had sources keeps its name.
    """
    if not date:
        return "", "", landing_path(arrival.source, arrival.name)
    if arrival.source == MAIN and arrival.name in stamped:
        return stamped[arrival.name].moment
    same_day = [cut.moment for cut in stamped.values() if cut.date == date]
    return max(same_day, default=(date, "", date.replace("-", "")))
