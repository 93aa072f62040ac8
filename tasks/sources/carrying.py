"""Carry forward the datasets that a transfer lacks, as they were last sent."""

from collections.abc import Collection, Sequence
from pathlib import PurePosixPath

from cutreview.schemas.history import Transfer


def carried_forward(transfer: Transfer, stamped: Sequence[Transfer], names: Collection[str]) -> Transfer:
    """Return a transfer with those of the named datasets that it lacks.

    `stamped` has the same source's transfer before it, and then its own last revision, as far as they exist.
    """
    datasets = dict(transfer.datasets)
    received = dict(transfer.received)
    carried = {}
    not_read = list(transfer.not_read)
    for name in sorted(set(names) - set(datasets)):
        senders = [earlier for earlier in stamped if name in earlier.datasets]
        if not senders:
            continue
        sender = max(senders, key=lambda earlier: earlier.as_of(name))
        datasets[name] = sender.datasets[name]
        carried[name] = sender.as_of(name)
        # Its qualifiers were received as a dataset, and are among its columns now.
        for part in (name, f"SUPP{name}"):
            if part in sender.received:
                received.setdefault(part, sender.received[part])
        not_read += [file for file in sender.not_read if not _was_sent_again(file, transfer)]
    if not carried:
        return transfer
    with_carried = {
        "datasets": dict(sorted(datasets.items())),
        "received": dict(sorted(received.items())),
        "carried": carried,
        "not_read": list(dict.fromkeys(not_read)),
    }
    return transfer.model_copy(update=with_carried)


def _was_sent_again(not_read: str, transfer: Transfer) -> bool:
    """Return whether a transfer has a file of the same name, in any format. A sheet goes by its file."""
    stem = PurePosixPath(not_read.partition(": ")[0]).stem.lower()
    return any(PurePosixPath(file).stem.lower() == stem for file in transfer.files)
