"""The simulated trial gives the same review as ODM and as Stata files as it does as SDTM."""

from dataclasses import replace

import pytest

from cutreview.profiles.simulator import simulate
from tests.tasks.columns.test_meanings_in_studies import DEATHS, SERIOUS, set_up

TITLES = (DEATHS, SERIOUS, "Possible Hy's law", "New or worsened grade 3 or 4 labs")


def review(cuts, layout, folder):
    """Return the subjects of each priority, and the changes in the adverse events and the labs."""
    study = set_up(folder / "study", *(cut.write(folder, layout) for cut in cuts))
    result = study.run_steps()
    names = {"stata": ("ADVERSE_EVENTS", "LABORATORY")}.get(layout, ("AE", "LB"))
    changes = [(counts.new, counts.updated, counts.deleted) for counts in map(result.datasets.get, names)]
    return [result.priorities[title].subjects for title in TITLES], changes


@pytest.mark.slow
def test_odm_and_stata_agree_with_sdtm_on_deaths_serious_events_grades_and_changes(tmp_path):
    cuts = [
        replace(cut, datasets={name: cut.datasets[name] for name in ("DM", "AE", "EX", "LB")})
        for cut in simulate(6, signals=True)[1:]
    ]
    sdtm = review(cuts, "sdtm", tmp_path / "sdtm")
    assert all(sdtm[0])
    for layout in ("odm", "stata"):
        assert review(cuts, layout, tmp_path / layout) == sdtm, layout
