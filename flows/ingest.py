"""The ingest stage, fanned out by source and file."""

from dataclasses import dataclass, field
from typing import Any

from prefect.futures import PrefectFuture

from cutreview.flows.run import Run
from cutreview.flows.stages import ingest, merge, results
from cutreview.schemas.errors import CutreviewError, HistoryError, PassingFault
from cutreview.schemas.history import Transfer


@dataclass
class Ingested:
    """The deliveries of a cut that were read and those that could not be, by source, and the tasks that read them."""

    transfers: dict[str, Transfer] = field(default_factory=dict)
    errors: dict[str, CutreviewError] = field(default_factory=dict)
    tasks: list[PrefectFuture[Any]] = field(default_factory=list)


def ingest_deliveries(run: Run) -> Ingested:
    """Read each source's delivery. One that is broken does not keep those of other sources from being read."""
    ingested = Ingested()
    for source in run.intake.sources:
        try:
            delivery = run.intake.delivery(source)
            read = [ingest.submit(run.study, file) for file in delivery.files]
            merged = [merge.submit(run.study, parts, wait_for=read) for parts in delivery.to_merge(results(read))]
            ingested.transfers[source] = delivery.transfer(results(read), results(merged))
            ingested.tasks += [*read, *merged]
        except CutreviewError as error:
            if not run.profile.sources or isinstance(error, PassingFault | HistoryError):
                raise
            ingested.errors[source] = error
    return ingested
