"""Transactions, several files, and exports that are only a part of the database."""

import pytest

from cutreview.schemas.errors import CutHeld
from cutreview.tasks import CutreviewError
from tests.tasks.columns.test_meanings_in_studies import SERIOUS, counts, set_up
from tests.tasks.ingest.odm.support import data, document, form, group, item_def, metadata, read, shown, subject

INSERT, UPDATE, REMOVE = (f'TransactionType="{kind}"' for kind in ("Insert", "Update", "Remove"))
FIRST = data(
    subject(
        "01",
        form("AE", group("AE", key=1, AETERM="Rash", AESER="N", AEOUT="ONGOING"), group("AE", key=2, AETERM="Cough")),
        more=INSERT,
    ),
    subject("02", form("AE", group("AE", key=1, AETERM="Fall")), more=INSERT),
)


def transactions(*parts, oid="A", prior=None, made="2024-01-01T00:00:00"):
    chain = f'PriorFileOID="{prior}"' if prior else ""
    return document(*parts, root=f'FileType="Transactional" FileOID="{oid}" CreationDateTime="{made}" {chain}')


def changed(*groups):
    return data(subject("01", form("AE", *groups), more=UPDATE))


def incomplete(datasets):
    return " ".join(source.incomplete for dataset in datasets.values() for source in dataset.sources).strip()


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (changed(group("AE", key=1, AESER="Y")), [("Rash", "Y"), ("Cough", None), ("Fall", None)]),
        (changed(group("AE", key=2, more=REMOVE)), [("Rash", "N"), ("Fall", None)]),
        (data(subject("01", form("AE", more=REMOVE))), [("Fall", None)]),
        (data(subject("02", more=REMOVE), subject("02", more=REMOVE)), [("Rash", "N"), ("Cough", None)]),
        (
            changed(group("AE", '<ItemData ItemOID="AETERM" IsNull="Yes"/>', key=1)),
            [(None, "N"), ("Cough", None), ("Fall", None)],
        ),
        (
            changed(group("AE", f'<ItemData ItemOID="AETERM" {REMOVE}/>', key=1)),
            [(None, "N"), ("Cough", None), ("Fall", None)],
        ),
        (
            changed(group("AE", '<ItemData ItemOID="AETERM"><x:Query/></ItemData>', key=1)),
            [("Rash", "N"), ("Cough", None), ("Fall", None)],
        ),
    ],
    ids=["update", "line removed", "form removed", "subject removed", "null", "item removed", "only a query"],
)
def test_transactions_apply_in_order(tmp_path, change, expected):
    datasets = read(tmp_path, transactions(FIRST, change))
    events = datasets["AE"]
    serious = shown(events, "AESER") if "AESER" in events.frame else [(None,)]
    assert [term + flag for term, flag in zip(shown(events, "AETERM"), serious, strict=True)] == expected
    assert not incomplete(datasets)


def test_a_chain_of_files_is_read_in_its_order_whatever_their_names_and_times(tmp_path):
    last = transactions(changed(group("AE", key=1, AEOUT="FATAL")), oid="C", prior="B", made="2023-01-01T00:00:00")
    second = transactions(changed(group("AE", key=1, AEOUT="RECOVERING")), oid="B", prior="A")
    datasets = read(tmp_path, last, second, transactions(FIRST))
    assert shown(datasets["AE"], "AEOUT")[0] == ("FATAL",) and not incomplete(datasets)


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (transactions(FIRST, oid="B", prior="A"), "only the changes since the file with the FileOID A"),
        (transactions(changed(group("AE", key=1, AESER="Y"))), "only increments"),
        (transactions(data(subject("01", form("AE", group("AE", AESER="Y"), more=UPDATE)))), "only increments"),
    ],
    ids=["prior file", "subject", "form"],
)
def test_increments_are_held_even_as_a_first_cut(study, content, reason):
    (study.land("20240101") / "export.xml").write_text(content)
    with pytest.raises(CutHeld, match=rf"export\.xml: It holds {reason}"):
        study.run_steps()
    assert study.history.cuts() == []


def test_a_snapshot_is_whole_though_it_names_a_prior_file(tmp_path):
    assert not incomplete(read(tmp_path, document(FIRST, root='FileType="Snapshot" PriorFileOID="A"')))


def test_files_of_different_subjects_are_joined_and_share_their_metadata(tmp_path):
    sites = [document(data(subject(key, form("AE", group("AE", AESER="1"))))) for key in ("01", "02")]
    design = document(metadata(item_def("AESER", "integer", choices={1: "Yes"})))
    assert shown(read(tmp_path, design, *sites)["AE"], "Subject", "AESER") == [("01", "Yes"), ("02", "Yes")]


def test_two_snapshots_of_one_form_are_refused(tmp_path):
    with pytest.raises(CutreviewError, match=r"2\.xml.*form AE of subject 01 is also in 1\.xml\.\n.*under skip"):
        read(tmp_path, document(FIRST), document(FIRST))


def test_two_values_in_a_snapshot_never_overwrite_each_other(tmp_path):
    lines = [group("AE", key=1, AETERM=term) for term in ("Sepsis", "Rash")]
    with pytest.raises(CutreviewError, match="line 4: one record has two values for the item AETERM"):
        read(tmp_path, document(data(subject("01", form("AE", *lines)))))


def test_what_a_snapshot_marks_as_removed_is_left_out(tmp_path):
    forms = [form("AE", group("AE", AETERM="Rash"), more=f'x:Status="{status}"') for status in ("removed", "available")]
    datasets = read(tmp_path, document(data(subject("01", forms[0]), subject("02", forms[1]))))
    assert shown(datasets["AE"], "Subject") == [("02",)]


@pytest.mark.slow
def test_a_repeat_without_a_key_that_comes_later_is_a_new_record(tmp_path):
    rash, sepsis = (form("AE", group("AE", AETERM=term, AESER=flag)) for term, flag in (("Rash", "N"), ("Sepsis", "Y")))
    for cut, forms in (("old", [rash]), ("new", [sepsis, rash])):
        (tmp_path / cut).mkdir()
        (tmp_path / cut / "export.xml").write_text(document(data(subject("01", *forms))))
    result = set_up(tmp_path / "study", tmp_path / "old", tmp_path / "new").run_steps()
    assert counts(result, "AE") == (1, 0, 0) and result.priorities[SERIOUS].records == 1
