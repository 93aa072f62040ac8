"""Put a cut together: the deliveries of its day that pass their gates, and the last delivery of each other source."""

from dataclasses import dataclass, field, replace

from cutreview.schemas.errors import CutreviewError, TransferError
from cutreview.schemas.history import MAIN, Snapshot, Transfer
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.history import History, snapshots
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.ingest.landing.arrivals import landing_path
from cutreview.tasks.ingest.shaping import shaped
from cutreview.tasks.sources.ages import source_title
from cutreview.tasks.sources.carrying import carried_forward
from cutreview.tasks.stamp import HoldReason, held, reasons_to_hold
from cutreview.tasks.validate.required_keys import require_keys


@dataclass(frozen=True)
class Answers:
    """What the user says about a transfer that would be held."""

    accept: bool = False
    carry_forward: bool = False


@dataclass
class Assembled:
    """A cut that is ready to be validated and stamped, and the deliveries that were left out of it."""

    # None if no delivery of its day is left.
    transfer: Transfer | None
    # What the user's answers let through, for the audit log.
    accepted: list[str] = field(default_factory=list)
    # By source.
    problems: dict[str, CutreviewError] = field(default_factory=dict)
    # For each source in `problems`, the cut as it would be with its delivery.
    would_be: dict[str, Transfer] = field(default_factory=dict)


class Assembly:
    """Puts together the cut of one moment, from what was read and what the history has."""

    def __init__(self, history: History, profile: StudyProfile, moment: tuple[str, str, str], answers: Answers) -> None:
        self._study = history.study
        self._profile = profile
        self._moment = moment
        self._answers = answers
        self._cuts = history.cuts()
        # The cut before this one, and then this one's last revision, as far as they exist.
        self._stamped = [cut for cut in self._cuts if cut.moment < moment][-1:]
        self._stamped += [cut for cut in self._cuts if cut.moment == moment]

    def of(self, sent: dict[str, Transfer]) -> Assembled:
        """Return the cut. `sent` has the deliveries that were read, by source."""
        if self._profile.sources:
            return self._of_sources(sent)
        # The stamp stage applies the gate of a study with one source.
        delivered = sent.get(MAIN) or _as_sent(self._stamped[-1])
        transfer, accepted = self._with_carried(MAIN, delivered, set())
        return Assembled(transfer, accepted)

    def _of_sources(self, sent: dict[str, Transfer]) -> Assembled:
        assembled = Assembled(None)
        deliveries = self._stamped_deliveries()
        sent = {source: self._renamed(source, delivery) for source, delivery in sent.items()}
        # The main source goes first, so that it is another source that is stopped if two send the same dataset.
        for source in sorted(sent):
            sent_by_others = self._sent_by_others(source, deliveries | sent)
            delivery, accepted = self._with_carried(source, sent[source], sent_by_others)
            reasons = self._reasons_to_hold(source, delivery, deliveries, sent_by_others)
            path = landing_path(source, delivery.name)
            try:
                self._check_distinct(source, deliveries | {source: delivery})
                self._require_keys(delivery)
                if reasons and not self._answers.accept:
                    raise held(self._study, f"Delivery {path}", path, reasons)
            except CutreviewError as error:
                assembled.problems[source] = error
                assembled.would_be[source] = self._joined(deliveries | {source: delivery})
                continue
            deliveries[source] = delivery
            accepted += [reason.text for reason in reasons]
            assembled.accepted += [f"{path}: {sentence}" for sentence in accepted]
        if any(delivery.date == self._moment[0] for delivery in deliveries.values()):
            assembled.transfer = self._joined(deliveries)
        return assembled

    def _stamped_deliveries(self) -> dict[str, Transfer]:
        """Return the newest stamped delivery of each of the profile's sources, up to this cut's day."""
        deliveries = {}
        for cut in self._stamped:
            for source, delivery in cut.by_source.items():
                if source != MAIN and source not in self._profile.sources:
                    continue
                if cut.moment < self._moment:
                    deliveries[source] = delivery.as_delivery()
                elif delivery.date == cut.date:
                    deliveries[source], _ = self._with_carried(source, _as_sent(delivery), set(), asked=False)
                else:
                    deliveries.setdefault(source, delivery)
        return deliveries

    def _with_carried(
        self, source: str, delivery: Transfer, sent_by_others: set[str], *, asked: bool = True
    ) -> tuple[Transfer, list[str]]:
        """Return a delivery with the datasets that are carried forward, and a sentence for each.

        Those are the ones that its last revision carried and, if the user is `asked` and says so, all that it lacks.
        """
        stamped = [cut.by_source[source] for cut in self._stamped if source in cut.by_source]
        carried_before = {name for earlier in stamped if earlier.name == delivery.name for name in earlier.carried}
        names = set(carried_before)
        if asked and self._answers.carry_forward:
            names |= {name for earlier in stamped for name in earlier.datasets} - sent_by_others
        whole = carried_forward(delivery, stamped, names)
        sentences = [
            f"{name} was not sent, and is kept as it was on {date}."
            for name, date in whole.carried.items()
            if name not in carried_before
        ]
        return whole, sentences

    def _sent_by_others(self, source: str, deliveries: dict[str, Transfer]) -> set[str]:
        """Return the datasets that other sources send in place of the main one, with their qualifiers."""
        if source != MAIN:
            return set()
        names = {name for other, delivery in deliveries.items() if other != MAIN for name in delivery.datasets}
        return names | {f"SUPP{name}" for name in names}

    def _reasons_to_hold(
        self, source: str, delivery: Transfer, deliveries: dict[str, Transfer], sent_by_others: set[str]
    ) -> list[HoldReason]:
        gate = self._profile.for_source(source).gate
        earlier = [cut.by_source[source] for cut in self._cuts if source in cut.by_source]
        earlier.sort(key=lambda stamped: stamped.moment)
        if not earlier and MAIN in deliveries:
            # A source's first delivery has nothing to be compared with, but it must be this study's.
            gate = gate.model_copy(update={"study_ids": [*gate.study_ids, *deliveries[MAIN].study_ids]})
        return reasons_to_hold(delivery, earlier, gate, sent_by_others)

    def _renamed(self, source: str, delivery: Transfer) -> Transfer:
        """Return a delivery whose datasets have the names that the source's `rename` gives them."""
        if source == MAIN:
            return delivery
        new_names = self._profile.sources[source].rename
        datasets = {}
        for name, snapshot in delivery.datasets.items():
            new_name = new_names.get(name, name)
            if new_name in datasets:
                cause = f"renaming makes two datasets named {new_name}."
                raise TransferError(cause, file=PROFILE, place=f"sources.{source}.rename", fix="Choose another name.")
            datasets[new_name] = snapshot.model_copy(update={"name": new_name})
        received = {new_names.get(name, name): rows for name, rows in delivery.received.items()}
        return delivery.model_copy(update={"datasets": datasets, "received": received})

    def _check_distinct(self, source: str, deliveries: dict[str, Transfer]) -> None:
        """Raise a TransferError if a source sends a dataset that another has, and the profile does not settle that."""
        for other in sorted(deliveries.keys() - {source}):
            first, second = sorted([source, other])
            replaced = {name.upper() for name in self._profile.sources[second].replaces} if first == MAIN else set()
            for name in sorted(deliveries[source].datasets.keys() & deliveries[other].datasets.keys() - replaced):
                fix = f"To keep both, add to {PROFILE}: sources: {{{second}: {{rename: {{{name}: {name}2}}}}}}"
                if first == MAIN:
                    fix += f"\nTo take it only from {second}: sources: {{{second}: {{replaces: [{name}]}}}}"
                raise TransferError(
                    f"it has a dataset {name}, but the source {source_title(other)} also sends one.",
                    file=f"Delivery {landing_path(source, deliveries[source].name)}",
                    fix=fix,
                )

    def _require_keys(self, delivery: Transfer) -> None:
        """Raise now what the validate stage would, where it would stop the day's other deliveries too."""
        for name, snapshot in delivery.datasets.items():
            settings = self._profile.dataset(name)
            if header := snapshots.load_header(self._study, snapshot):
                require_keys(shaped(replace(header, sources=tuple(snapshot.sources)), settings), settings)

    def _joined(self, deliveries: dict[str, Transfer]) -> Transfer:
        """Return the cut that these deliveries make. Files are named by their path from the landing folder."""
        deliveries = dict(sorted(deliveries.items()))
        datasets: dict[str, Snapshot] = {}
        received: dict[str, int] = {}
        files: dict[str, str] = {}
        left_out = []
        not_read = []
        for source, delivery in deliveries.items():
            folder = landing_path(source, f"{delivery.name}/") if source else ""
            datasets |= delivery.datasets
            received |= delivery.received
            files |= {folder + name: sha256 for name, sha256 in delivery.files.items()}
            left_out += [folder + name for name in delivery.left_out]
            not_read += [folder + name for name in delivery.not_read]
        newest = max(deliveries.values(), key=lambda delivery: delivery.moment)
        date, time, name = self._moment
        return Transfer(
            name=name,
            date=date,
            time=time,
            date_source=newest.date_source,
            files=files,
            reading=newest.reading,
            formats=newest.formats,
            datasets=dict(sorted(datasets.items())),
            received=received,
            left_out=left_out,
            not_read=not_read,
            deliveries=deliveries,
        )


def _as_sent(delivery: Transfer) -> Transfer:
    """Return a stamped delivery without the datasets that were carried forward into it."""
    sent = {
        "datasets": {name: snapshot for name, snapshot in delivery.datasets.items() if name not in delivery.carried},
        "received": {name: rows for name, rows in delivery.received.items() if name not in delivery.carried},
        "carried": {},
    }
    return delivery.as_delivery().model_copy(update=sent)
