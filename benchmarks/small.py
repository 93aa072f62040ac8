"""The benchmark of a small study, where most of the time is overhead."""

import json
import sys
import time

from benchmarks.studies import PAUSE_SECONDS, complete_review, copies_of, init, land_next, next_cut, run, server
from benchmarks.timing import apart, measure_command, median_within
from cutreview.profiles.simulator import simulate

_ROUNDS = 5
_NOTES = 20
# Importing cutreview.flows only turns Prefect's analytics off.
_EMPTY_FLOW = """
import cutreview.flows
from prefect import flow

@flow
def empty():
    pass

empty()
"""


def _empty_flow(script):
    time.sleep(PAUSE_SECONDS)
    return measure_command(sys.executable, script)


def small(folder):
    """Yield the results for the demo's second cut and for its worklist coming back, against an empty flow."""
    study = folder / "small"
    for cut in simulate(40, signals=True)[:2]:
        cut.write(study / "all")
    script = folder / "empty_flow.py"
    script.write_text(_EMPTY_FLOW)
    new = []
    reviewed = []
    with server(folder):
        init(study)
        next_cut(study)
        for copy in copies_of(study, _ROUNDS):
            land_next(copy)
            cut = run(copy)
            empty = _empty_flow(script)
            apart(complete_review, copy, "worklist", _NOTES)
            review = run(copy)
            assert json.loads(review.result)["notes_imported"] == _NOTES
            new.append((cut, empty))
            reviewed.append((review, empty))
    yield median_within("The demo's second cut, 40 subjects", new, "an empty flow", 4)
    yield median_within(f"Its worklist comes back with {_NOTES} notes", reviewed, "an empty flow", 2.5)
