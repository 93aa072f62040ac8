"""Whatever a transfer looks like, everything in it is accounted for, and no signal gives a clean zero."""

import os

import pytest

from cutreview.profiles.loader import load_profile
from cutreview.tasks.ingest.transfer import read_transfer
from tests.inline import run_inline
from tests.tasks.coverage.disguises import disguised_trial
from tests.tasks.coverage.support import (
    DEATHS,
    FEW_OUTPUTS,
    GRADES,
    HYS_LAW,
    POSSIBLE,
    SERIOUS,
    Overview,
    configure,
    init,
)

pytestmark = pytest.mark.slow
SEEDS = int(os.environ.get("CUTREVIEW_TEST_DISGUISES", "8"))


@pytest.fixture(scope="module", params=range(SEEDS))
def disguised(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("disguised")
    trial = disguised_trial(request.param, folder / "data")
    init(folder)
    configure(folder, **FEW_OUTPUTS)
    return folder, trial, Overview(folder, run_inline(folder))


def test_the_counts_of_each_level_add_up_to_the_whole_transfer(disguised):
    folder, _, overview = disguised
    result = overview.result
    transfer = folder / "data" / result.cut
    files = read_transfer(transfer, load_profile(folder / "study.yaml")).files
    accounted = [*files.read, *files.documents, *files.skipped, *files.not_read]
    assert sorted(name for name in accounted if ": " not in name) == sorted(path.name for path in transfer.iterdir())
    assert (files.documents, files.not_read, len(files.read)) == (["acrf.pdf"], result.not_read, len(result.datasets))

    new, updated, deleted = (
        sum(getattr(counts, name) for counts in result.datasets.values()) for name in ("new", "updated", "deleted")
    )
    could_be_hits = {"Raised severity": updated, "Serious changed to non-serious": updated}
    could_be_hits["Deleted serious events"] = deleted
    for title, (records, found, ruled_out, not_examined) in overview.counts().items():
        assert records == found + ruled_out + not_examined == could_be_hits.get(title, new + updated), title
        assert not_examined == sum(result.not_examined.get(title, {}).values()), title


def test_each_planted_signal_is_listed_or_named_as_not_examined(disguised):
    _, trial, overview = disguised
    signals = [
        (trial.died, "deaths", [DEATHS, POSSIBLE]),
        (trial.serious, "serious", [SERIOUS]),
        (trial.alarming, "hys_law", [HYS_LAW]),
        (trial.alarming, "severe_labs", [GRADES]),
    ]
    files_not_read = {name.partition(".")[0].upper() for name in overview.result.not_read}
    old, new = trial.cuts
    for subject, priority, titles in signals:
        datasets = {
            name for name in new if (new[name]["USUBJID"] == subject).sum() > (old[name]["USUBJID"] == subject).sum()
        }
        is_listed = any(subject in overview.listed(title) for title in titles)
        is_named = subject in overview.not_examined(priority) or datasets & files_not_read
        assert is_listed or is_named, priority
        assert is_listed or (titles[0] in overview.result.not_checked and overview.card(titles[0]) != "0"), priority
