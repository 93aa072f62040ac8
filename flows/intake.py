"""A run's way from the landing folders to the cut that it stamps, with the deliveries that are stopped on the way."""

from pathlib import Path

from cutreview.flows.record import RunRecord
from cutreview.flows.stages import raise_all
from cutreview.schemas.errors import CutreviewError
from cutreview.schemas.history import MAIN, StoppedDelivery, Transfer
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.history import History
from cutreview.tasks.history.layout import LANDING
from cutreview.tasks.ingest.landing.arrivals import landing_path
from cutreview.tasks.ingest.landing.pending import Landed
from cutreview.tasks.ingest.staging import Delivery
from cutreview.tasks.render.held import signals_in
from cutreview.tasks.sources.assembling import Answers, Assembly
from cutreview.tasks.sources.links import with_links
from cutreview.tasks.stamp import StampRequest


class Intake:
    """The deliveries of one run's cut."""

    def __init__(
        self, study: Path, profile: StudyProfile, record: RunRecord, landed: Landed, cut: str, date: str
    ) -> None:
        self._study = study
        self._profile = profile
        self._record = record
        self._landed = landed
        self._cut = cut
        self._date = date
        self._arrivals = landed.cuts[cut].arrivals if cut in landed.cuts else {}
        self._assembled: Transfer | None = None

    @property
    def sources(self) -> list[str]:
        """The sources that have a delivery for this cut in their landing folder."""
        return sorted(self._arrivals)

    def delivery(self, source: str) -> Delivery:
        """Return a source's landed files, ready to be read."""
        is_newest = self._cut == self._landed.in_order()[-1]
        return Delivery(History(self._study), self._profile, self._arrivals[source], self._date, is_newest=is_newest)

    def assemble(
        self, sent: dict[str, Transfer], errors: dict[str, CutreviewError], answers: Answers
    ) -> tuple[Transfer, StampRequest]:
        """Return the cut to stamp, with its subjects linked, and the request for its stamp.

        A delivery that is held or has `errors` is left out and recorded. If none is left, its error is raised.
        """
        history = History(self._study)
        assembled = Assembly(history, self._profile, self._landed.moment(self._cut), answers).of(sent)
        problems = errors | assembled.problems
        self._record.stopped = [
            StoppedDelivery(
                name=landing_path(source, self._arrivals[source].name),
                problem=str(problem) if assembled.transfer else "",
                signals=self._signals(assembled.would_be[source], source) if source in assembled.would_be else [],
            )
            for source, problem in problems.items()
        ]
        if assembled.transfer is None:
            raise_all(list(problems.values()))
        assert assembled.transfer is not None
        self._record.warnings += [str(problem) for problem in problems.values()]
        self._warn_of_replaced_deliveries()
        self._assembled = with_links(self._study, assembled.transfer, self._profile)
        request = StampRequest(self._record.name, self._record.user, answers.accept, tuple(assembled.accepted))
        return self._assembled, request

    def _warn_of_replaced_deliveries(self) -> None:
        replaced = self._landed.cuts[self._cut].replaced if self._arrivals else []
        for path in replaced:
            self._record.warnings.append(f"{LANDING}/{path} was not used: its source sent a later delivery that day.")

    def record_as_held(self) -> None:
        """Record what the cut holds, if it was the stamp stage that held it."""
        if self._assembled:
            self._record.stopped = [StoppedDelivery(name=self._cut, signals=self._signals(self._assembled, MAIN))]

    def _signals(self, transfer: Transfer, source: str) -> list[str]:
        return signals_in(History(self._study), self._profile, transfer, source)
