"""The stamp stage: a transfer that passes the plausibility gate becomes a cut in the history."""

from dataclasses import dataclass, field
from pathlib import Path

from pydantic import BaseModel

from cutreview.schemas.errors import CutHeld
from cutreview.schemas.history import Cut, Transfer
from cutreview.schemas.profile import Gate
from cutreview.tasks.history import History, audit, snapshots
from cutreview.tasks.history.files import is_whole
from cutreview.tasks.history.layout import LANDING, snapshot_file


@dataclass(frozen=True)
class StampRequest:
    """Who asks for the stamp. The same transfer stamps once, whoever asks, so none of this is in a cache key."""

    run: str = field(compare=False)
    user: str = field(compare=False)
    accept: bool = field(default=False, compare=False)


class Stamp(BaseModel):
    """A row of DOTsaved, by reference."""

    name: str
    revision: int
    stamped_at: str

    def holds(self, study: Path) -> bool:
        """A cached stamp is void once the cut has been sent again, or the history put back from a backup."""
        cut = History(study).find(self.name)
        return (
            cut is not None
            and (cut.revision, cut.stamped_at) == (self.revision, self.stamped_at)
            and all(is_whole(study, snapshot_file(own.sha256)) for own in cut.datasets.values())
        )


def stamp_transfer(study: Path, transfer: Transfer, gate: Gate, request: StampRequest) -> Stamp:
    cut = stamp(transfer, History(study), gate, run=request.run, user=request.user, accept=request.accept)
    return Stamp(name=cut.name, revision=cut.revision, stamped_at=cut.stamped_at)


def reasons_to_hold(transfer: Transfer, history: History, gate: Gate) -> list[str]:
    """Why this may be a broken transfer or another study's, and not real deletions."""
    cuts = history.cuts()
    earlier = [cut for cut in cuts if cut.moment <= transfer.moment]
    reference = earlier[-1] if earlier else None
    if reference and reference.name == transfer.name and reference.files == transfer.files:
        return []  # The same files, read under other settings.
    doubts = []
    expected = {*gate.study_ids, *((reference or cuts[0]).study_ids if cuts else [])}
    if expected and (foreign := [study for study in transfer.study_ids if study not in expected]):
        doubts.append(f"Its STUDYID is {', '.join(foreign)}, but this study's is {', '.join(sorted(expected))}.")
    for name, before in reference.received.items() if reference else ():
        where = f"cut {reference.name}" if reference and reference.name != transfer.name else "its last revision"
        if (rows := transfer.received.get(name)) is None:
            doubts.append(f"{name} is missing; it had {before:,} rows in {where}.")
        elif before - rows > gate.max_row_loss * before:
            doubts.append(f"{name} has {rows:,} rows, {1 - rows / before:.0%} fewer than the {before:,} in {where}.")
    return doubts


def stamp(transfer: Transfer, history: History, gate: Gate, *, run: str, user: str, accept: bool) -> Cut:
    """The same content stamps once. Other content under the same name is a new revision."""
    standing = next((cut for cut in history.cuts() if cut.name == transfer.name), None)
    if standing and standing.is_outdated and _same_records(transfer, standing, history):
        for snapshot in transfer.datasets.values():
            snapshots.keep(history.study, snapshot)
        # It keeps its revision, so that reviews and notes of it hold for the values as they are read now.
        history.add_cut(cut := standing.model_copy(update=dict(transfer)), user, read_again=True)
        return cut
    if standing and _same_content(transfer, standing, history):
        for name, snapshot in transfer.datasets.items():
            if snapshot.sha256 == standing.datasets[name].sha256:
                snapshots.keep(history.study, snapshot)  # Mends a stored snapshot that was lost.
        return standing
    doubts = reasons_to_hold(transfer, history, gate)
    if doubts and not accept:
        raise CutHeld(
            f"it is held, and nothing was stamped. {' '.join(doubts)}",
            file=f"Cut {transfer.name}",
            fix="Ask the sender for a whole transfer. If this one is right, accept it: "
            f'cutreview run "{history.study}" --cut "{transfer.name}" --accept',
        )
    for snapshot in transfer.datasets.values():
        snapshots.keep(history.study, snapshot)
    cut = Cut(
        **dict(transfer),
        revision=standing.revision + 1 if standing else 1,
        stamped_at=audit.now(),
        run=run,
        accepted_by=user if doubts else None,
        accepted=doubts,
    )
    history.add_cut(cut, user)
    return cut


def _same_records(transfer: Transfer, cut: Cut, history: History) -> bool:
    """Whether nothing but the readers can have made a difference, and each row is the one it was."""
    rows, stored_rows = ({name: own.rows for name, own in side.datasets.items()} for side in (transfer, cut))
    is_same_input = (transfer.files, transfer.reading) == (cut.files, cut.reading)
    return rows == stored_rows and (is_same_input or _same_content(transfer, cut, history))


def reading_warnings(history: History, current: Cut, baseline: Cut | None) -> list[str]:
    """For each cut that outputs are compared with, and that could not be read again as the current one was."""
    reviewed = {review.listing: history.cut(review.cut) for review in history.reviews()}
    compared = {cut.ref: cut for cut in (baseline, *reviewed.values()) if cut and cut.is_outdated}
    return [
        f"Cut {history.name_of(cut)} was read by an earlier release, so a difference from it may come from reading "
        "and not from the data. The known ones are not counted."
        + (f" To be sure, have its files in {LANDING}/." if history.name_of(cut) == cut.name else "")
        for cut in compared.values()
        if not current.is_outdated
    ]


def _same_content(transfer: Transfer, cut: Cut, history: History) -> bool:
    def is_same(name: str) -> bool:
        new, old = transfer.datasets[name], cut.datasets[name]
        if new.sha256 == old.sha256 or (new.rows, new.columns) != (old.rows, old.columns):
            return new.sha256 == old.sha256
        # Another release of Parquet writes other bytes for the same table.
        return bool(
            snapshots.load_table(history.study, new).equals(
                snapshots.load_table(history.study, old), check_metadata=True
            )
        )

    return transfer.datasets.keys() == cut.datasets.keys() and all(map(is_same, cut.datasets))
