"""Where a dataset came from, and how old its data is."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from cutreview.schemas.history import MAIN, Transfer


@dataclass(frozen=True)
class DatasetOrigin:
    """The source of a dataset, and the date on which it was delivered."""

    source: str = MAIN
    # In ISO 8601. Empty if the whole cut came at once.
    as_of: str = ""

    @property
    def day(self) -> float:
        """The date as days since 1970. Without one it is infinite, so that nothing is newer than the delivery."""
        return (date.fromisoformat(self.as_of) - date(1970, 1, 1)).days if self.as_of else np.inf


def deliveries_of(cut: Transfer) -> dict[str, DatasetOrigin]:
    """Return the delivery of each dataset, or nothing if the whole cut came at once from the main source."""
    deliveries = {name: DatasetOrigin(cut.source_of(name), cut.as_of(name)) for name in sorted(cut.datasets)}
    # A cut's date then decides nothing, and must not make cached results out of date.
    came_at_once = set(deliveries.values()) <= {DatasetOrigin(MAIN, cut.date)}
    return {} if came_at_once else deliveries
