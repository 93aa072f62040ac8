"""The gate at each of its limits, and what stamping stores. No flow runs here, so these tests are fast."""

import pandas as pd
import pytest

from cutreview.schemas.dataset import READERS, Dataset, SourceFile
from cutreview.schemas.errors import CutHeld
from cutreview.schemas.history import Transfer
from cutreview.schemas.profile import Gate
from cutreview.tasks.history import History, snapshots, tables
from cutreview.tasks.history.layout import snapshot_file
from cutreview.tasks.ingest.readers.registry import GENERATION
from cutreview.tasks.stamp import StampRequest, reading_warnings, reasons_to_hold, stamp, stamp_transfer

JAN, FEB, MAR = "2024-01-01", "2024-02-01", "2024-03-01"


class Sender:
    """Makes transfers from row counts, such as `AE=10`, and stamps them in one study."""

    def __init__(self, path):
        self.path = path

    @property
    def history(self):
        return History(self.path)

    def transfer(
        self, date, *, study_ids=("S",), value="a", files=None, reading="", readers=READERS, label="", **row_counts
    ):
        datasets = {}
        for name, rows in row_counts.items():
            ids = [study_ids[row % len(study_ids)] for row in range(rows)]
            frame = pd.DataFrame({"STUDYID": ids, "VALUE": [value] * rows}, dtype="str")
            source = SourceFile(name=f"{name}.csv", sha256="", readers=readers)
            datasets[name] = snapshots.stage(self.path, Dataset(name, frame, label=label, sources=(source,)), [])
        return Transfer(
            name=date,
            date=date,
            date_source="name",
            files=files or {f"{name}.csv": snapshot.sha256 for name, snapshot in datasets.items()},
            reading=reading,
            datasets=datasets,
            received=row_counts,
        )

    def stamp(self, date, *, accept=True, **content):
        return stamp(self.transfer(date, **content), self.history, Gate(), run="run 1", user="ann", accept=accept)

    def reasons(self, date, gate=None, **content):
        reasons = reasons_to_hold(self.transfer(date, **content), self.history.cuts(), gate or Gate())
        return [reason.text for reason in reasons]

    def is_stored(self, cut):
        return all((self.path / snapshot_file(snapshot.sha256).path).is_file() for snapshot in cut.datasets.values())


@pytest.fixture
def sender(tmp_path):
    return Sender(tmp_path)


@pytest.mark.parametrize(
    ("limit", "before", "now", "is_held"),
    [
        (0.5, 100, 50, False),
        (0.5, 100, 49, True),
        (0.5, 3, 2, False),
        (0.5, 3, 1, True),
        (0.5, 1, 0, True),
        (0.5, 0, 0, False),
        (0.5, 10, 1000, False),
        (0.25, 100, 75, False),
        (0.25, 100, 74, True),
        (0, 100, 100, False),
        (0, 100, 99, True),
        (1, 100, 0, False),
    ],
)
def test_a_dataset_may_lose_exactly_the_allowed_share_of_its_rows(sender, limit, before, now, is_held):
    sender.stamp(JAN, AE=before)
    assert bool(sender.reasons(FEB, Gate(max_row_loss=limit), AE=now)) == is_held


def test_every_reason_is_given_with_its_numbers(sender):
    sender.stamp(JAN, AE=4000, CM=5, DM=2000, EX=0)
    assert sender.reasons(FEB, study_ids=["T"], AE=1000, CM=5, LB=1) == [
        "Its STUDYID is T, but this study's is S.",
        "AE has 1,000 rows, 75% fewer than the 4,000 in cut 2024-01-01.",
        "DM is missing; it had 2,000 rows in cut 2024-01-01.",
        "EX is missing; it had 0 rows in cut 2024-01-01.",
    ]


def test_a_missing_dataset_is_held_whatever_the_allowed_share(sender):
    sender.stamp(JAN, AE=4, DM=2)
    assert sender.reasons(FEB, Gate(max_row_loss=1), AE=4) == ["DM is missing; it had 2 rows in cut 2024-01-01."]


def test_the_gate_compares_with_the_last_cut_and_not_the_first(sender):
    sender.stamp(JAN, AE=10, CM=100)
    sender.stamp(FEB, AE=100, CM=10)
    assert sender.reasons(MAR, AE=10, CM=10) == ["AE has 10 rows, 90% fewer than the 100 in cut 2024-02-01."]


def test_a_late_cut_is_compared_with_the_one_before_its_date(sender):
    sender.stamp(JAN, AE=10)
    sender.stamp(MAR, AE=100)
    assert sender.reasons(FEB, AE=5) == []
    assert sender.reasons(FEB, AE=4) == ["AE has 4 rows, 60% fewer than the 10 in cut 2024-01-01."]


def test_a_cut_before_all_others_is_compared_only_by_the_study_id_of_the_first(sender):
    sender.stamp(FEB, AE=100, DM=5)
    sender.stamp(MAR, study_ids=["T"], AE=100, DM=5)
    assert sender.reasons(JAN, AE=1) == []
    assert sender.reasons(JAN, study_ids=["T"], AE=1) == ["Its STUDYID is T, but this study's is S."]


def test_a_cut_that_is_sent_again_with_other_files_is_compared_with_its_last_revision(sender):
    sender.stamp(JAN, AE=4)
    sender.stamp(FEB, AE=6)
    sender.stamp(FEB, AE=10)
    assert sender.reasons(FEB, AE=5) == []
    assert sender.reasons(FEB, AE=4) == ["AE has 4 rows, 60% fewer than the 10 in its last revision."]


def test_the_same_files_pass_under_other_settings_but_only_as_the_same_cut(sender):
    files = {"ae.csv": "hash"}
    sender.stamp(JAN, files=files, AE=10)
    assert sender.reasons(JAN, files=files, study_ids=["T"], AE=1) == []
    assert len(sender.reasons(JAN, files={"ae.csv": "other hash"}, AE=1)) == 1
    assert len(sender.reasons(FEB, files=files, AE=1)) == 1


@pytest.mark.parametrize(
    ("in_profile", "stamped", "sent", "reasons"),
    [
        ([], None, ["T"], []),
        ([], [None], ["T"], []),
        ([], ["S"], [None], []),
        ([], ["S", "T"], ["T"], []),
        (["S"], None, ["S"], []),
        (["T"], ["S"], ["S", "T"], []),
        (["S"], None, ["T"], ["Its STUDYID is T, but this study's is S."]),
        (["R"], ["S"], ["U", "S", "T"], ["Its STUDYID is T, U, but this study's is R, S."]),
    ],
)
def test_a_study_id_must_be_in_the_profile_or_in_the_last_cut(sender, in_profile, stamped, sent, reasons):
    if stamped:
        sender.stamp(JAN, study_ids=stamped, AE=3)
    assert sender.reasons(FEB, Gate(study_ids=in_profile), study_ids=sent, AE=3) == reasons


def test_an_accepted_study_id_replaces_the_earlier_one(sender):
    sender.stamp(JAN, AE=1)
    sender.stamp(FEB, study_ids=["T"], AE=1)
    assert sender.reasons(MAR, study_ids=["T"], AE=1) == []
    assert sender.reasons(MAR, AE=1) == ["Its STUDYID is S, but this study's is T."]


@pytest.mark.parametrize(
    ("sent", "lacks_datasets"), [({"AE": 4}, True), ({"AE": 4, "DM": 1, "study_ids": ["T is missing;"]}, False)]
)
def test_only_a_transfer_that_lacks_datasets_is_offered_to_carry_them_forward(sender, sent, lacks_datasets):
    sender.stamp(JAN, AE=4, DM=1)
    with pytest.raises(CutHeld) as held:
        sender.stamp(FEB, accept=False, **sent)
    assert held.value.lacks_datasets == ("--carry-forward" in held.value.fix) == lacks_datasets


def test_a_held_transfer_stores_nothing_until_it_is_accepted(sender):
    first = sender.stamp(JAN, AE=4, DM=1)
    assert (first.revision, first.run, first.accepted_by, first.accepted) == (1, "run 1", None, [])
    transfer = sender.transfer(FEB, AE=1, value="only in this transfer")
    reasons = [reason.text for reason in reasons_to_hold(transfer, sender.history.cuts(), Gate())]
    with pytest.raises(CutHeld) as held:
        stamp_transfer(sender.path, transfer, Gate(), StampRequest("run 2", "bob"))
    assert held.value.cause == f"it is held, and nothing was stamped. {reasons[0]} {reasons[1]}"
    assert held.value.fix.endswith(f'cutreview run "{sender.path}" --cut "{FEB}" --accept')
    assert f"Cut {FEB}" in str(held.value)
    assert sender.history.cuts() == [first] and not sender.is_stored(transfer)

    stamp_transfer(sender.path, transfer, Gate(), StampRequest("run 3", "bob", accept=True))
    cut = sender.history.cut(FEB)
    assert (cut.revision, cut.run, cut.accepted_by, cut.accepted) == (1, "run 3", "bob", reasons)
    assert sender.is_stored(cut)
    events = [(entry.event, entry.user) for entry in sender.history.entries]
    assert events == [("stamp", "ann"), ("acceptance", "bob"), ("stamp", "bob")]


@pytest.mark.parametrize(
    ("again", "revision"),
    [
        ({"AE": 2, "DM": 1}, 1),
        ({"AE": 2, "DM": 1, "files": {"renamed.csv": "hash"}}, 1),
        ({"AE": 2, "DM": 1, "value": "b"}, 2),
        ({"AE": 2, "DM": 1, "label": "Another label"}, 2),
        ({"AE": 3, "DM": 1}, 2),
        ({"AE": 2, "DM": 1, "CM": 1}, 2),
    ],
)
def test_only_other_content_is_a_new_revision(sender, again, revision):
    sender.stamp(JAN, AE=2, DM=1)
    assert sender.stamp(JAN, accept=False, **again).revision == revision
    assert len(sender.history.entries) == revision


def test_a_file_that_was_not_read_comes_and_goes_without_a_revision(sender):
    for not_read in ([], ["sae.rds"], ["late.rds"], []):
        transfer = sender.transfer(JAN, AE=2).model_copy(update={"not_read": not_read})
        stamped = stamp_transfer(sender.path, transfer, Gate(), StampRequest("run", "ann"))
        assert (stamped.revision, sender.history.cut(JAN).not_read) == (1, not_read)
        assert not stamped.model_copy(update={"not_read": ["other.rds"]}).holds(sender.path)


def test_the_same_files_are_not_held_whichever_release_first_read_their_format(sender):
    files = {"ae.csv": "hash", "dm.dta": "hash"}
    first = sender.transfer(JAN, files=files, AE=9, DM=1).model_copy(update={"formats": GENERATION})
    stamp(first, sender.history, Gate(), run="run 1", user="ann", accept=False)
    assert sender.reasons(JAN, files=files, AE=1) == []


def test_the_same_table_in_other_bytes_is_no_revision(sender, monkeypatch):
    first = sender.stamp(JAN, AE=2)
    monkeypatch.setattr(snapshots, "write_table", lambda table, path: path.write_bytes(tables.table_bytes(table)))
    again = sender.transfer(JAN, AE=2)
    assert again.datasets["AE"].sha256 != first.datasets["AE"].sha256
    assert stamp(again, sender.history, Gate(), run="run 2", user="bob", accept=False) == first
    assert not sender.is_stored(again)


@pytest.mark.parametrize(
    ("again", "revision"),
    [
        ({"AE": 2, "value": "b"}, 1),
        ({"AE": 2, "files": {"ae.csv": "other hash"}}, 1),
        ({"AE": 3}, 2),
        ({"AE": 2, "value": "b", "reading": "other settings"}, 2),
        ({"AE": 2, "value": "b", "files": {"ae.csv": "other hash"}}, 2),
    ],
)
def test_a_cut_that_a_later_release_reads_again_keeps_its_revision_if_its_records_are_the_same(sender, again, revision):
    files = {"files": {"ae.csv": "hash"}}
    sender.stamp(JAN, readers=READERS - 1, AE=2, **files)
    cut = sender.stamp(JAN, **(files | again))
    assert (cut.revision, cut.is_outdated, sender.is_stored(cut)) == (revision, False, True)
    assert sender.history.cuts() == [cut]
    assert ("read again" in sender.history.entries[-1].summary) == (revision == 1)


def test_the_same_files_with_other_values_are_a_revision_if_this_release_read_both(sender):
    sender.stamp(JAN, files={"ae.csv": "hash"}, AE=2)
    assert sender.stamp(JAN, files={"ae.csv": "hash"}, value="b", AE=2).revision == 2


def test_a_cached_stamp_is_valid_only_while_its_revision_is_the_last_and_is_intact(sender):
    stamped = stamp_transfer(sender.path, sender.transfer(JAN, AE=2, DM=1), Gate(), StampRequest("run 1", "ann"))
    assert stamped.holds(sender.path)
    for change in ({"name": FEB}, {"revision": 2}, {"stamped_at": "2000-01-01T00:00:00+00:00"}):
        assert not stamped.model_copy(update=change).holds(sender.path)

    (sender.path / snapshot_file(sender.history.cut(JAN).datasets["DM"].sha256).path).unlink()
    assert not stamped.holds(sender.path)
    sender.stamp(JAN, AE=2, DM=1)
    assert stamped.holds(sender.path)
    sender.stamp(JAN, AE=3, DM=1)
    assert not stamped.holds(sender.path)


def test_a_baseline_that_only_an_earlier_release_has_read_gives_a_warning(sender):
    outdated = sender.stamp(JAN, readers=READERS - 1, AE=2)
    current = sender.stamp(FEB, AE=2)
    (warning,) = reading_warnings(sender.history, current, outdated)
    assert warning.startswith(f"Cut {JAN} was read by an earlier release") and warning.endswith("files back in data/.")
    for cut, baseline in ((current, None), (current, current), (outdated, outdated)):
        assert reading_warnings(sender.history, cut, baseline) == []

    sender.stamp(JAN, AE=3)
    (warning,) = reading_warnings(sender.history, current, outdated)
    assert warning.startswith(f"Cut {JAN}@1 was read") and warning.endswith("are not counted as changes.")
