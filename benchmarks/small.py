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


def _review(study, listing):
    apart(complete_review, study, listing, _NOTES)
    timing = run(study)
    assert json.loads(timing.result)["notes_imported"] == _NOTES
    return timing


def small(folder):
    """Yield the results for the demo's second cut and for its reviews coming back, against an empty flow."""
    study = folder / "small"
    for cut in simulate(40, signals=True)[:2]:
        cut.write(study / "all")
    script = folder / "empty_flow.py"
    script.write_text(_EMPTY_FLOW)
    new = []
    events = []
    worklists = []
    with server(folder):
        init(study)
        next_cut(study)
        for copy in copies_of(study, _ROUNDS):
            land_next(copy)
            cut = run(copy)
            empty = _empty_flow(script)
            new.append((cut, empty))
            events.append((_review(copy, "ae"), empty))
            worklists.append((_review(copy, "worklist"), empty))
    yield median_within("The demo's second cut, 40 subjects", new, "an empty flow", 4)
    yield median_within(f"AE's review comes back with {_NOTES} notes", events, "an empty flow", 2.5)
    yield median_within("The worklist comes back, which reviews all ten listings", worklists, "an empty flow", 2.5)
