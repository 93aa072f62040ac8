"""Whole studies, from `init` on the first cut and a run with the profile unedited."""

import re
import shutil
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from cutreview.cli.main import app
from cutreview.profiles.loader import load_profile
from cutreview.profiles.simulator import LAYOUTS, simulate
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.columns.meanings.across import main_events
from cutreview.tasks.cuts import derive
from cutreview.tasks.flag.incidence import count_incidence
from cutreview.tasks.ingest.propose import given_profile, init_study
from cutreview.tasks.ingest.transfer import read_transfer
from tests.studies import AE, Study, Workbook, init

pytestmark = pytest.mark.slow
DEATHS, SERIOUS = "New deaths", "New serious events"


def set_up(folder, *cuts, given=None):
    study = Study(folder)
    (folder / "study.yaml").unlink()
    for name, cut in zip(("20240101", "20240301"), cuts, strict=False):
        shutil.copytree(cut, folder / "data" / name)
    init_study(folder, folder / "data/20240101", given or StudyProfile(study="X"), lambda name: None)
    return study


@pytest.fixture
def case(samples, tmp_path):
    def run(name):
        folder = samples / "cases" / name
        study = set_up(tmp_path / "study", *(folder / cut for cut in ("old", "new") if (folder / cut).is_dir()))
        return study, study.run_steps()

    return run


def page_text(study, result, name="index.html"):
    html = (study.path / "outputs" / result.cut / name).read_text(encoding="utf-8")
    return " ".join(re.sub(r"(?s)<(script|style).*?</\1>|<[^>]+>", " ", html).split())


def listing(study, result, name):
    return Workbook(study.path / result.listings[name].files["xlsx"])


def counts(result, dataset):
    changes = result.datasets[dataset]
    return changes.new, changes.updated, changes.deleted


@pytest.mark.parametrize(
    ("name", "dataset", "changes", "deaths", "serious", "shown"),
    [
        ("other-spellings", "AE", (1, 0, 0), 2, 1, "P3 AE New Cardiac arrest, 2024-02-01, Death"),
        ("grade-5", "AE", (1, 0, 0), 1, 1, "P2 AE New Sepsis, 2024-02-01, Grade 5"),
        ("death-in-new-column", "DM", (0, 0, 0), 1, None, "Death: (blank) → 2024-02-03"),
        ("rave", "AE", (0, 1, 0), None, 0, "Not checked New deaths"),
        ("redcap-first-column", "VISIT", (2, 0, 1), None, None, "No dataset was recognised as adverse events"),
        ("redcap-dictionary", "INTAKE", (0, 1, 0), None, None, "Pulse: 60 → 95"),
        ("item-per-row", "AE", (1, 0, 0), 1, 1, "X2 AE New Sepsis, Fatal"),
        ("secutrial", "AE", (1, 0, 0), None, 1, "71 AE New stroke"),
    ],
)
def test_cases(case, name, dataset, changes, deaths, serious, shown):
    study, result = case(f"meaning/{name}")
    assert counts(result, dataset) == changes
    for title, subjects in ((DEATHS, deaths), (SERIOUS, serious)):
        assert (title in result.not_checked) == (subjects is None)
        assert (result.priorities[title].subjects if title in result.priorities else None) == subjects
    assert shown in page_text(study, result)
    if name == "redcap-dictionary":
        assert listing(study, result, "intake").column("smoker", by="pulse") == {95: "No", 72: "Yes"}
    if name == "secutrial":
        assert "stroke" in page_text(study, result, "patients/71.html")


def test_a_fatal_episode(case):
    assert listing(*case("meaning/fatal-episode"), "ae-episodes").column("AEOUT")["Pneumonia"] == "FATAL"


def test_other_date_names(case):
    study, result = case("meaning/other-date-names")
    assert "2024-01-04" in page_text(study, result, "patients/0001.html")
    assert re.findall("0001|1002", page_text(study, result, "patients/index.html")) == ["0001", "1002"]


def test_a_screen_failure_is_not_in_n_and_severity_words_rank_as_grades(case):
    study, result = case("meaning/screen-failure")
    assert "All subjects (N = 2)" in page_text(study, result) and "Screen Failure" not in page_text(study, result)
    assert listing(study, result, "ae-episodes").column("AETOXGR") == {"Asthma": "MILD", "Rash": "SEVERE"}


def test_onset_times(case):
    emergent = listing(*case("reading/onset-times"), "ae-episodes").column("TRTEMFL")
    assert emergent == {"Rash": "N", "Cough": "N", "Nausea": "Y", "Asthma": "N"}


UNKNOWN_LAYOUT = {
    "betegek.csv": "kod,kar,elso\nB1,A,2024-01-01\nB2,B,2024-01-01\n",
    "esemeny.csv": "kod,mi,tol,ig,sulyos,vege\n"
    "B1,laz,2024-01-02,2024-01-04,nem,1\nB1,laz,2024-01-05,2024-01-09,igen,4\n",
}


def test_an_unknown_layout_is_mapped_in_a_few_lines(tmp_path):
    (tmp_path / "cut").mkdir()
    for name, text in UNKNOWN_LAYOUT.items():
        (tmp_path / "cut" / name).write_text(text)
    given = [
        "datasets.BETEGEK={kind: subjects, roles: {planned_arm: kar, first_dose: elso}}",
        "datasets.ESEMENY.kind=adverse events",
        "datasets.ESEMENY.roles={term: mi, start: tol, end: ig, serious: sulyos, outcome: vege, action: vegee}",
        "datasets.ESEMENY.values={sulyos: {igen: yes, nem: no}, vege: {1: recovered, 4: fatal}}",
    ]
    study = set_up(tmp_path / "study", tmp_path / "cut", given=given_profile([], given))
    result = study.run_steps()
    assert result.warnings == ["study.yaml, datasets.ESEMENY.roles: no cut has a column vegee. Did you mean 'vege'?"]
    assert [result.priorities[title].records for title in (DEATHS, SERIOUS)] == [1, 1]
    assert listing(study, result, "ae-episodes").column("vege", by="mi") == {"laz": 4}
    assert "B1 ESEMENY New laz, 2024-01-05, fatal" in page_text(study, result)
    assert "Any event 1 (100.0%) 0 1 (50.0%) LAZ" in page_text(study, result)


@pytest.mark.parametrize(
    ("options", "rows"),
    [(["--skip", "old/*"], "5"), (["--set", "datasets.AE.files=[ae.csv, old/ae.csv]"], "10")],
)
def test_init_takes_the_fixes_that_its_error_suggests(tmp_path, options, rows):
    (tmp_path / "cut/old").mkdir(parents=True)
    for name in ("ae.csv", "old/ae.csv"):
        AE.to_csv(tmp_path / "cut" / name, index=False)
    command = ["init", str(tmp_path / "study"), "--from", str(tmp_path / "cut")]
    assert options[0] in CliRunner().invoke(app, command).exception.fix
    printed = CliRunner().invoke(app, [*command, *options]).stdout
    assert re.search(rf"AE +{rows} +adverse events .* no column for outcome", printed)
    profile = load_profile(tmp_path / "study/study.yaml")
    assert len(read_transfer(tmp_path / "cut", profile).datasets["AE"].frame) == int(rows)


def safety_review(cut, layout, folder):
    """Who died, the serious events, the episodes and the incidence, by the site's subject IDs."""
    transfer = cut.write(folder / "data", layout)
    init(folder, transfer)
    profile = load_profile(folder / "study.yaml")
    transferred = read_transfer(transfer, profile).datasets
    datasets = {name: meanings_of(dataset, profile.dataset(name)) for name, dataset in transferred.items()}
    events = main_events(datasets.values(), analysis_first=False)
    derived = profile.derived["AE_EPISODES"]
    episodes = meanings_of(derive.collapsed("AE", events, derived.collapse)[0], events.settings)
    episodes = meanings_of(derive.flagged("AE", episodes, datasets[derived.timing.source], derived), events.settings)

    def rows(dataset, where, *roles, more=()):
        columns = [dataset.column("other_id", "subject"), *map(dataset.column, roles), *more]
        texts_by_column = []
        for column in columns:
            texts = dataset.date_text(column).filter(where).to_pylist()
            texts_by_column.append([(text or "").upper() for text in texts])
        return sorted(zip(*texts_by_column, strict=True))

    incidence = count_incidence(events, datasets.values(), profile.overview.incidence, blinded=False)
    assert not any((dataset.died.judged and dataset.died.unknown.any()) for dataset in datasets.values())
    return {
        "died": {subject for dataset in datasets.values() for (subject,) in rows(dataset, dataset.died.yes)},
        "serious": rows(events, events.serious.yes, "term", "start"),
        "episodes": rows(
            episodes,
            [True] * len(episodes.frame),
            "coded_term",
            "start",
            "end",
            "severity",
            "outcome",
            more=("NRECS", "TRTEMFL", "AOCCPIFL"),
        ),
        "incidence": ({tuple(map(str.upper, key)): n for key, n in incidence.subjects.items()}, incidence.at_risk),
    }


def test_all_layouts_of_one_trial_give_the_same_safety_review(tmp_path):
    cut = simulate(8, signals=True)[-1]
    cut = replace(cut, datasets={name: cut.datasets[name] for name in ("DM", "AE", "EX", "DS")})
    sdtm, *others = (safety_review(cut, layout, tmp_path / layout) for layout in LAYOUTS)
    events = cut.datasets["AE"]
    assert sdtm["died"] == set(events["USUBJID"][events["AEOUT"] == "FATAL"]) and len(sdtm["died"]) == 2
    assert len(sdtm["serious"]) == (events["AESER"] == "Y").sum() and 0 < len(sdtm["episodes"]) < len(events)
    for layout, review in zip(LAYOUTS[1:], others, strict=True):
        assert review == sdtm, layout


def test_a_death_that_only_adae_repeats_is_not_checked_rather_than_zero(study):
    study.land("20240101", adae=AE.assign(TRTEMFL="Y", AEOUT="RECOVERED", DTHFL=["Y", "Y", None, None, None]))
    (reason,) = study.run_steps().not_checked_because["New deaths"]
    assert "datasets: {ADAE: {roles: {death_flag: DTHFL}}}" in reason
    study.configure(datasets={"ADAE": {"roles": {"death_flag": "DTHFL"}}})
    result = study.run_steps()
    assert (result.priorities["New deaths"].subjects, "New deaths" in result.not_checked) == (1, False)
