"""Patient profiles as a file a subject and packed, their batches, and their index."""

import re
import shutil

import pandas as pd
import pytest

from cutreview.profiles.simulator import simulate
from cutreview.tasks.render.patients import settings
from tests.readers import html_cells, squeezed
from tests.studies import AE, DM, Study, init

ODD, NOTE = "a/b #1 <i>é?", "</script><b>asked the site</b>"
DECIMAL = r"-?\d+\.\d+"


def texts(page, rows):
    return [[cell[0] for cell in row] for row in html_cells(page, rows)]


def digests(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.on("pageerror", lambda error: pytest.fail(str(error)))
    yield page
    page.close()


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    """The second cut's outputs with a file a subject, and then packed; and the packed data before any note."""
    folder, cuts = tmp_path_factory.mktemp("trial"), simulate(8, 2)
    listings = {"list_other_datasets": False, "listings": {"ae": {"dataset": "AE"}}}
    study = Study(folder / "study", patient_profiles={"packed": True}, **listings)
    first = cuts[0].datasets["AE"]["USUBJID"].iloc[0]
    for cut in cuts:
        sent = {name: cut.datasets[name].replace(first, ODD) for name in ("DM", "AE", "EX", "LB")}
        form = pd.DataFrame({"USUBJID": [ODD], **{f"ITEM{n}": [f"answer{n}" * (n % 3)] for n in range(40)}})
        study.land(cut.name, **sent, FORM=form)
    outputs = study.path / "outputs" / cuts[1].name
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(settings, "_CELLS_IN_PACKED_BATCH", 1200)
        study.run_steps()
        unnoted, book = digests(outputs / "patients/batches"), study.workbook()
        next(row for row in book.rows if row["USUBJID"].value == ODD)["Reviewer Notes"].value = NOTE
        book.book.save(book.path)
        study.run_steps()
    packed = shutil.copytree(outputs, folder / "packed")
    study.configure(patient_profiles={"packed": False})
    study.run_steps()
    return outputs, packed, unnoted


def opened(page, outputs, subject):
    page.goto((outputs / "patients/index.html").as_uri())
    page.get_by_role("link", name=subject, exact=True).click()
    page.wait_for_selector("main > p.soft")
    return page


def test_a_packed_profile_is_drawn_as_its_file_is(trial, page):
    files, packed, _ = trial
    page.goto((packed / "patients/index.html").as_uri())
    subjects, seen = [row[0] for row in texts(page, "tbody tr")], ""
    for subject in {ODD, *subjects[:3]}:
        plain, drawn = (
            re.sub(r' xmlns="[^"]*"|\n', "", opened(page, folder, subject).inner_html("main")).replace("> <", "><")
            for folder in (files, packed)
        )
        # Which columns never wrap is judged by the batch, and the batches differ.
        plain, drawn = (re.sub('<noscript>.*</noscript>| class="tight"| tight', "", html) for html in (plain, drawn))
        # A packed profile's alerts lack the review status. test_alerts.py tests both kinds.
        plain, drawn = (re.sub('<ul class="alerts">.*?</ul>', "", html) for html in (plain, drawn))
        assert re.sub(DECIMAL, "", drawn).split("<") == re.sub(DECIMAL, "", plain).split("<")
        numbers = [list(map(float, re.findall(DECIMAL, html))) for html in (drawn, plain)]
        assert numbers[0] == pytest.approx(numbers[1], abs=0.11)
        assert page.evaluate(
            "[...document.querySelectorAll('.scroll')].every(box => box.scrollWidth <= box.clientWidth)"
        )
        seen += drawn
    assert all(markup in seen for markup in ("<rect", "<circle", '"range"', '"new"', '"was"', '"wide"', '"under"'))
    assert not list(files.glob("patients/batches/*")) and len(list((packed / "patients").iterdir())) == 2


def test_a_listing_leads_to_a_packed_profile_that_saves_as_one_patients_file(trial, page, tmp_path):
    page.goto(next(trial[1].glob("*_ae_*.html")).as_uri())
    page.uncheck("#changes")
    others = set(page.locator("#subject option").all_inner_texts()[1:]) - {ODD}
    page.get_by_role("link", name=ODD).first.click()
    with page.expect_download() as download:
        page.click("#save")
    shown = page.inner_text("main")
    download.value.save_as(saved := tmp_path / "sent.html")
    page.goto(saved.as_uri())
    assert page.inner_text("main") == shown and shown.startswith(f"Patient profile: {ODD}") and NOTE in shown
    assert page.locator("svg").count() > 1
    assert others and [text for text in (*others, "<script", "bytes") if text in saved.read_text("utf-8")] == []


def test_a_note_changes_only_its_subjects_batch(trial):
    _, packed, unnoted = trial
    noted = digests(packed / "patients/batches")
    assert len(noted) > 2 and sum(noted[name] != unnoted[name] for name in noted) == 1


def test_a_page_says_if_it_lacks_the_subject(trial, page):
    page.goto(f"{(trial[1] / 'patients/batches/1.html').as_uri()}?subject=nobody")
    page.wait_for_selector("text=no profile of this subject")


def test_the_index_puts_the_urgent_first_filters_and_has_pages(study, page):
    people = pd.DataFrame({"USUBJID": [f"S-{n}" for n in range(1, 251)], "SITEID": ["10", "9"] * 125, "DTHFL": "N"})
    people.loc[[199, 219], "DTHFL"] = ["Y", "Q7"]
    events = AE.assign(USUBJID=["S-150", "S-4", "S-170", "S-5", "S-6"])
    study.configure(patient_profiles={"packed": True}, output={"formats": []})
    study.land("20240201", dm=people, ae=events)
    study.land("20240301", dm=people, ae=events.replace("HEADACHE", "HEADACHES"))
    study.run_steps()
    page.goto(study.output("20240301", "patients/index.html").as_uri())
    rows = texts(page, "tbody tr:not([hidden])")
    assert [(row[0], row[6]) for row in rows[:4]] == [
        ("S-200", "Died"),
        ("S-220", "Died? A value is not understood"),
        ("S-170", "Serious event"),
        ("S-150", "Change to review"),
    ]
    assert [row[0] for row in rows[4:]] == [f"S-{n}" for n in range(1, 97)]
    assert page.locator("#site option").all_inner_texts() == ["All sites", "9", "10"]
    page.select_option("#site", "10")
    page.click("#next")
    assert [row[0] for row in texts(page, "tbody tr:not([hidden])")] == [f"S-{n}" for n in range(201, 250, 2)]


def test_the_index_says_what_it_could_not_check(study):
    study.configure(patient_profiles={}, output={"formats": []})
    study.land("20240201", dm=DM)
    study.run_steps()
    assert "Serious events were not checked" in study.output("20240201", "patients/index.html").read_text("utf-8")


def test_a_death_in_a_new_column_makes_its_subject_a_changed_one(study):
    study.configure(patient_profiles={"only_changed": True}, output={"formats": []})
    study.land("20240201", dm=DM)
    study.land("20240301", dm=DM.assign(DTHFL=["N", "Y", "N"]))
    study.run_steps()
    assert "New deaths" in study.output("20240301", "patients/S-*.html").read_text("utf-8")
    for name in ("index.html", "patients/index.html"):
        assert "1 of 3 subjects" in study.output("20240301", name).read_text("utf-8")


def test_dates_under_other_names_are_shown_and_subjects_sort_naturally(samples, study, page):
    case = samples / "cases/meaning/other-date-names/new"
    (study.path / "study.yaml").unlink()
    init(study.path, shutil.copytree(case, study.path / "data/20240201"))
    study.run_steps()
    outputs = study.path / "outputs/20240201"
    opened(page, outputs, "0001")
    assert "Cough 2024-01-04 4 2024-01-06 6" in squeezed(page.inner_text("main"))
    assert page.locator("svg text", has_text="Cough").count() == 1
    for path, rows, column in (("patients/index.html", "tbody tr", 0), ("*_ae_*.html", "#rows tr", 1)):
        page.goto(next(outputs.glob(path)).as_uri())
        assert [row[column] for row in texts(page, rows)] == ["0001", "1002"]
