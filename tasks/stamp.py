"""The stamp stage: a transfer that passes the plausibility gate becomes a cut in the history."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import BaseModel

from cutreview.schemas.errors import CutHeld
from cutreview.schemas.history import Cut, Snapshot, Transfer
from cutreview.schemas.profile import Gate
from cutreview.tasks.history import History, audit, snapshots
from cutreview.tasks.history.files import fingerprint, is_whole
from cutreview.tasks.history.layout import LANDING, snapshot_file
from cutreview.tasks.ingest.readers.registry import generation_of


@dataclass(frozen=True)
class HoldReason:
    """One reason why a transfer does not pass the gate."""

    text: str
    is_missing_dataset: bool = False


@dataclass(frozen=True)
class StampRequest:
    """Who asks for the stamp, and whether they accept a held transfer.

    The same transfer is stamped once, whoever asks, so none of this is in a cache key.
    """

    run: str = field(compare=False)
    user: str = field(compare=False)
    accept: bool = field(default=False, compare=False)
    # What the user has accepted on the way here: the held deliveries of sources, and datasets to carry forward.
    accepted: tuple[str, ...] = field(default=(), compare=False)


class Stamp(BaseModel):
    """A reference to a row of DOTsaved."""

    name: str
    revision: int
    stamped_at: str
    # These can change within a revision. The second is a hash of the deliveries, links and queries.
    not_read: list[str]
    account: str

    def holds(self, study: Path) -> bool:
        """Tell whether this cached stamp is still valid.

        It is not once the cut has been sent again, the history restored from a backup, or a snapshot damaged.
        """
        cut = History(study).find(self.name)
        if cut is None or cut.revision != self.revision or cut.stamped_at != self.stamped_at:
            return False
        if cut.not_read != self.not_read or _account_of(cut) != self.account:
            return False
        return all(is_whole(study, snapshot_file(snapshot.sha256)) for snapshot in cut.snapshots)


def stamp_transfer(study: Path, transfer: Transfer, gate: Gate, request: StampRequest) -> Stamp:
    """Run the stamp stage, and return a reference to the cut."""
    cut = stamp(
        transfer,
        History(study),
        gate,
        run=request.run,
        user=request.user,
        accept=request.accept,
        accepted=request.accepted,
    )
    return Stamp(
        name=cut.name, revision=cut.revision, stamped_at=cut.stamped_at, not_read=cut.not_read, account=_account_of(cut)
    )


def stamp(
    transfer: Transfer, history: History, gate: Gate, *, run: str, user: str, accept: bool, accepted: Sequence[str] = ()
) -> Cut:
    """Store a transfer as a cut. Raise CutHeld if it does not pass the gate and is not accepted.

    The same content is stamped once. Other content under the same name is a new revision.
    """
    existing = next((cut for cut in history.cuts() if cut.name == transfer.name), None)

    is_read_again = existing and existing.is_outdated and existing.datasets != transfer.datasets
    if existing and is_read_again and _has_same_records(transfer, existing, history):
        # This release has read the cut again. It keeps its revision, so its reviews and notes apply to the new values.
        return _stored_as_same_revision(transfer, existing, history, user)

    if existing and _has_same_content(transfer, existing, history):
        for name, snapshot in transfer.datasets.items():
            if snapshot.sha256 == existing.datasets[name].sha256:
                for stored in snapshot.with_queries:
                    snapshots.keep(history.study, stored)  # This restores a stored snapshot that was lost.
        if _account_of(transfer) == _account_of(existing):
            return existing
        # A file that cannot be read has come or gone, a source has sent the same data, a subject was linked,
        # or the queries in an ODM file differ. The data is the same, and so is the revision.
        return _stored_as_same_revision(transfer, existing, history, user)

    # Each source's delivery has passed its own gate already.
    reasons = [] if transfer.deliveries else reasons_to_hold(transfer, history.cuts(), gate)
    if reasons and not accept:
        raise held(history.study, f"Cut {transfer.name}", transfer.name, reasons)
    all_accepted = [*accepted, *(reason.text for reason in reasons)]
    _keep_snapshots(history, transfer)
    cut = Cut(
        **dict(transfer),
        revision=existing.revision + 1 if existing else 1,
        stamped_at=audit.now(),
        run=run,
        accepted_by=user if all_accepted else None,
        accepted=all_accepted,
    )
    history.add_cut(cut, user)
    return cut


def _stored_as_same_revision(transfer: Transfer, existing: Cut, history: History, user: str) -> Cut:
    _keep_snapshots(history, transfer)
    cut = existing.model_copy(update=dict(transfer))
    history.add_cut(cut, user, read_again=True)
    return cut


def _account_of(transfer: Transfer) -> str:
    queries = [snapshot.queries.sha256 for snapshot in transfer.datasets.values() if snapshot.queries]
    account = transfer.model_dump(mode="json", include={"not_read", "carried", "deliveries", "links"})
    return fingerprint(account, queries)


def held(study: Path, what: str, cut: str, reasons: list[HoldReason]) -> CutHeld:
    """Return the error that says why a transfer is held, and how to answer. `cut` is what `--cut` takes for it."""
    command = f'cutreview run "{study}" --cut "{cut}"'
    fix = f"Ask the sender for a complete transfer. If this one is correct, accept it: {command} --accept"
    lacks_datasets = any(reason.is_missing_dataset for reason in reasons)
    if lacks_datasets:
        fix = (
            "Ask the sender for a complete transfer, or say what happened to the missing datasets.\n"
            f"If they were not sent, keep them as they were: {command} --carry-forward\n"
            f"If they were deleted, accept it: {command} --accept"
        )
    sentences = " ".join(reason.text for reason in reasons)
    error = CutHeld(f"it is held, and nothing was stamped. {sentences}", file=what, fix=fix)
    error.lacks_datasets = lacks_datasets
    return error


def reasons_to_hold(
    transfer: Transfer, cuts: Sequence[Transfer], gate: Gate, sent_by_others: Collection[str] = ()
) -> list[HoldReason]:
    """Apply the gate: return each reason to think that a transfer is broken, or is another study's.

    `cuts` are the stamped transfers of its source, by date. It is compared with the last one up to its date, which for
    one that is sent again is its last revision. The datasets that are `sent_by_others` are not missed.
    """
    earlier_cuts = [cut for cut in cuts if cut.moment <= transfer.moment]
    if not earlier_cuts:
        # It has no row counts to be compared with, but a later cut still tells the study's ID.
        return _other_study_reasons(transfer, gate, cuts[0].study_ids if cuts else []) + _incomplete_reasons(transfer)
    last_cut = earlier_cuts[-1]
    known_files = {name: sha256 for name, sha256 in transfer.files.items() if generation_of(name) <= last_cut.formats}
    if last_cut.name == transfer.name and last_cut.files == known_files:
        return []  # These are the same files, read under other settings or by a release that reads more formats.
    reasons = _other_study_reasons(transfer, gate, last_cut.study_ids) + _incomplete_reasons(transfer)
    return reasons + _lost_data_reasons(transfer, gate, last_cut, sent_by_others)


def _incomplete_reasons(transfer: Transfer) -> list[HoldReason]:
    """Return a reason for each file that shows that it is only a part of the data, such as ODM with increments."""
    sources = [source for snapshot in transfer.datasets.values() for source in snapshot.sources]
    return [HoldReason(f"{source.name}: {source.incomplete}") for source in sources if source.incomplete]


def _other_study_reasons(transfer: Transfer, gate: Gate, stamped_ids: list[str]) -> list[HoldReason]:
    """Return a reason if the transfer has a STUDYID that neither the profile nor the stamped cut has."""
    expected = {*gate.study_ids, *stamped_ids}
    unexpected = [study_id for study_id in transfer.study_ids if study_id not in expected]
    if expected and unexpected:
        return [
            HoldReason(f"Its STUDYID is {', '.join(unexpected)}, but this study's is {', '.join(sorted(expected))}.")
        ]
    return []


def _lost_data_reasons(
    transfer: Transfer, gate: Gate, last_cut: Transfer, sent_by_others: Collection[str]
) -> list[HoldReason]:
    """Return a reason for each dataset that is missing, or has lost more than the allowed share of its rows."""
    where = "its last revision" if last_cut.name == transfer.name else f"cut {last_cut.name}"
    reasons = []
    for name, rows_before in last_cut.received.items():
        if name in sent_by_others:
            continue
        rows = transfer.received.get(name)
        if rows is None:
            text = f"{name} is missing; it had {rows_before:,} rows in {where}."
            reasons.append(HoldReason(text, is_missing_dataset=True))
        elif name in transfer.datasets and transfer.datasets[name].may_shrink:
            continue
        elif rows_before - rows > gate.max_row_loss * rows_before:
            share_lost = 1 - rows / rows_before
            text = f"{name} has {rows:,} rows, {share_lost:.0%} fewer than the {rows_before:,} in {where}."
            reasons.append(HoldReason(text))
    return reasons


def reading_warnings(history: History, current: Cut, baseline: Cut | None) -> list[str]:
    """Return a warning for each cut that outputs are compared with, and that only an earlier release has read."""
    if current.is_outdated:
        return []
    last_reviewed_cuts = {review.listing: history.cut(review.cut) for review in history.reviews()}
    outdated = {cut.ref: cut for cut in (baseline, *last_reviewed_cuts.values()) if cut and cut.is_outdated}
    warnings = []
    for cut in outdated.values():
        name = history.name_of(cut)
        warning = (
            f"Cut {name} was read by an earlier release, so some differences may come from how its files were "
            "read, and not from the data. Known differences of this kind are not counted as changes."
        )
        is_last_revision = name == cut.name
        if is_last_revision:
            warning += f" To rule out others, put its files back in {LANDING}/."
        warnings.append(warning)
    return warnings


def _keep_snapshots(history: History, transfer: Transfer) -> None:
    for snapshot in transfer.snapshots:
        snapshots.keep(history.study, snapshot)


def _has_same_records(transfer: Transfer, cut: Cut, history: History) -> bool:
    """Tell whether each row is the record that it was, so that only the readers can have made a difference."""
    if _row_counts(transfer) != _row_counts(cut):
        return False
    is_same_input = transfer.files == cut.files and transfer.reading == cut.reading
    return is_same_input or _has_same_content(transfer, cut, history)


def _row_counts(transfer: Transfer) -> dict[str, int]:
    return {name: snapshot.rows for name, snapshot in transfer.datasets.items()}


def _has_same_content(transfer: Transfer, cut: Cut, history: History) -> bool:
    if transfer.datasets.keys() != cut.datasets.keys():
        return False
    return all(_is_same_table(history.study, transfer.datasets[name], stored) for name, stored in cut.datasets.items())


def _is_same_table(study: Path, new: Snapshot, stored: Snapshot) -> bool:
    if new.sha256 == stored.sha256:
        return True
    if new.rows != stored.rows or new.columns != stored.columns:
        return False
    # Another release of Parquet writes other bytes for the same table.
    new_table = snapshots.load_table(study, new)
    stored_table = snapshots.load_table(study, stored)
    return bool(new_table.equals(stored_table, check_metadata=True))
