"""The simulated trial has the same lab grades as ODM and as Stata files as it has as SDTM.

Its deaths and serious events are compared for all layouts in `test_meanings_in_studies.py`.
"""

from dataclasses import replace

import pytest

from cutreview.profiles.simulator import simulate
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.flag.labs.signals import grades_of
from cutreview.tasks.ingest.transfer import read_transfer


def graded_results(transfer):
    """Return the subject, test, date and grade of each lab result."""
    profile = StudyProfile(study="S")
    datasets = [
        meanings_of(dataset, profile.dataset(name))
        for name, dataset in read_transfer(transfer, profile).datasets.items()
    ]
    (labs,) = (dataset for dataset in datasets if dataset.kind == "labs")
    texts = [labs.date_text(labs.column(role)).to_pylist() for role in ("subject", "test", "date")]
    return sorted(zip(*texts, map(str, grades_of(labs, profile.labs).grade), strict=True))


@pytest.mark.slow
def test_odm_and_stata_agree_with_sdtm_on_every_grade(tmp_path):
    cut = simulate(6, signals=True)[-1]
    cut = replace(cut, datasets={"LB": cut.datasets["LB"]})
    sdtm = graded_results(cut.write(tmp_path / "sdtm"))
    assert {"0.0", "1.0", "3.0"} <= {grade for *_, grade in sdtm}
    for layout in ("odm", "stata"):
        assert graded_results(cut.write(tmp_path / layout, layout)) == sdtm, layout
