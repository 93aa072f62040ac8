"""The benchmark of a small delivery to a large study."""

import json
from datetime import date, timedelta

from benchmarks.data import write_study
from benchmarks.runs import MILLION_ROWS, pyreadstat_read
from benchmarks.studies import copies_of, files_in, init, land_next, run, server
from benchmarks.timing import REPEATS, apart, measure, within
from cutreview.profiles.simulator import simulate
from cutreview.profiles.simulator.safety_cases import line_listing

_NEW_CASES = 20


def _write_cases(study, subjects):
    """Write the safety database's listing at the second cut to `study/cases`, and one without its last cases."""
    cases = line_listing(simulate(subjects, 2)[-1])
    new_cases = min(_NEW_CASES, len(cases) // 3)
    (study / "cases").mkdir()
    cases[:-new_cases].to_csv(study / "cases/earlier.csv", index=False)
    cases.to_csv(study / "cases/later.csv", index=False)
    return new_cases


def _deliver(study, listing, day):
    folder = study / "data/safety" / day.strftime("%Y%m%d")
    folder.mkdir(parents=True)
    (study / "cases" / listing).rename(folder / "safety_cases.csv")
    return folder.name


def safety(folder, subjects=MILLION_ROWS):
    """Yield the results for a delivery of the safety database, a day after the EDC's."""
    study = folder / "safety"
    rows = apart(write_study, study, subjects)
    new_cases = apart(_write_cases, study, subjects)
    with server(folder):
        init(study)
        with (study / "study.yaml").open("a", encoding="utf-8") as profile:
            profile.write("\nsources: [safety]\n")
        land_next(study)
        transfer = land_next(study)
        day = date.fromisoformat(transfer.name)
        _deliver(study, "earlier.csv", day)
        run(study)
        deliveries = []
        readings = []
        for copy in copies_of(study, REPEATS):
            cut = _deliver(copy, "later.csv", day + timedelta(1))
            deliveries.append(run(copy))
            readings.append(measure(pyreadstat_read, transfer, repeats=1))
    datasets = json.loads(deliveries[-1].result)["datasets"]
    changed = {name: counts["new"] for name, counts in datasets.items() if counts["unchanged"] < counts["new_rows"]}
    assert changed == {"SAFETY_CASES": new_cases} and readings[-1].result == rows
    delivery, reading = (min(timings, key=lambda timing: timing.seconds) for timings in (deliveries, readings))
    yield within(f"A safety delivery to a study of {rows:,} rows", delivery, "pyreadstat reading the study", reading, 2)

    written, whole = (
        sum(path.stat().st_size for path in files_in(study / "outputs" / name)) / 1e6 for name in (cut, transfer.name)
    )
    untouched = [name.lower() for name in datasets if name not in changed]
    again = [name for name in untouched if list((study / "outputs" / cut).glob(f"*_{name}_{cut}.*"))]
    made = f"{written:,.0f} MB"
    yield "The same, written", made, f"a whole cut: {whole:,.0f} MB", made, "only what it touches", not again
