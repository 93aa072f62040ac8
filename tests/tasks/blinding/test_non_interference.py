"""Two studies that differ only in who got which treatment give the same outputs, artifacts and logs."""

import re
from unittest.mock import patch

import pytest
import yaml
from prefect.logging.handlers import APILogWorker

from cutreview.flows import artifacts
from cutreview.flows.run import Run
from cutreview.schemas.errors import CutHeld
from cutreview.tasks.ingest.propose import given_profile, init_study
from cutreview.tasks.render.report.publish import publish_report
from cutreview.tasks.report.request import ReportRequest
from cutreview.tasks.review.notes.export import all_notes
from cutreview.tasks.review.queries.export import query_tables
from cutreview.tasks.review.status.summary import review_status
from tests.studies import NOTES, Study, Workbook
from tests.tasks.blinding.trials import ALLOCATIONS, LAYOUTS, SECRETS, transfer
from tests.tasks.blinding.unpacking import comparable, everything_shown

ALL_FORMATS = ["xlsx", "html", "rtf", "pdf"]


def started(folder, layout, allocation, *, blinded=True, formats=None):
    """Return a study with its first cut landed, under the profile that `init` writes, and what `init` says."""
    sent = Study(folder / "sent").land("20240120", **transfer(layout, allocation, 1))
    given = given_profile([], ["blinded=true"] if blinded else [])
    proposal = init_study(folder / "study", sent, given, lambda name: None)
    written = (folder / "study" / "study.yaml").read_text(encoding="utf-8")
    study = Study(folder / "study")
    study.profile = yaml.safe_load(written)
    study.configure(**({"output": {"formats": formats}, "patient_profiles": {"formats": formats}} if formats else {}))
    study.land("20240120", **transfer(layout, allocation, 1))
    return study, f"{written}\n{proposal}"


def review_everything(study):
    """Write a note and a query in the first row of each workbook, and return it as completed."""
    for path in sorted((study.path / "listings").glob("*.xlsx")):
        workbook = Workbook(path)
        if NOTES in workbook.names and workbook.rows:
            workbook.rows[0][NOTES].value = "Checked"
            if "Query" not in workbook.names:
                workbook.sheet.cell(1, workbook.sheet.max_column + 1, "Query")
            workbook.rows[0]["Query"].value = "Please confirm"
        workbook.complete()


def run_with_artifacts(study):
    """Run the flow without a server, and return its result and the Markdown of its artifacts."""
    made = []
    finish = Run.finish

    def finish_with_artifacts(*arguments):
        with patch("cutreview.flows.run.publish_artifacts", artifacts.publish_artifacts):
            return finish(*arguments)

    with (
        patch.object(Run, "finish", finish_with_artifacts),
        patch.object(artifacts, "_unchanged", return_value={}),
        patch.object(artifacts, "create_markdown_artifact", lambda markdown, *names: made.append(markdown)),
    ):
        return "\n".join([study.run_steps().model_dump_json(), *made])


def all_that_is_seen(folder, layout, allocation, run=run_with_artifacts, **settings):
    """Take a study through two cuts, a review, a report and a held transfer. Return all that people see, by name."""
    study, said_by_init = started(folder, layout, allocation, **settings)
    said = {"init": said_by_init, "first run": run(study)}
    review_everything(study)
    study.land("20240220", **transfer(layout, allocation, 2))
    said["second run"] = run(study)
    said["status"] = str(review_status(study.path))
    said["notes"] = all_notes(study.path)[0].to_csv()
    said["queries"] = "".join(table.to_csv() for table in query_tables(study.path)[0].values())
    request = ReportRequest(study.path, study.path / "report", since="20240120")
    said["report"] = str(publish_report(request, "tester", lambda: None).warnings)

    datasets = transfer(layout, allocation, 1)
    del datasets[max(datasets)]
    study.land("20240320", **{name: rows.replace({"N": "Y"}) for name, rows in datasets.items()})
    with pytest.raises(CutHeld) as held:
        run(study)
    said["held"] = str(held.value)
    said["manifests"] = str([(past.error, past.warnings, past.stopped) for past in study.history.runs()])
    return {name: comparable(text) for name, text in said.items()} | everything_shown(study.path)


def both_studies(tmp_path, layout, **options):
    """Return all that is seen of each study. They take turns in one folder, since outputs name it."""
    seen = []
    for allocation in ALLOCATIONS:
        seen.append(all_that_is_seen(tmp_path / "trial", layout, allocation, **options))
        (tmp_path / "trial").rename(tmp_path / allocation)
    return seen


def differences(one, other):
    """Return, for each output that differs, the text of both around the first difference."""
    found = {}
    for name in sorted({*one, *other}):
        texts = [one.get(name, ""), other.get(name, "")]
        if texts[0] != texts[1]:
            at = next((at for at, (a, b) in enumerate(zip(*texts, strict=False)) if a != b), min(map(len, texts)))
            found[name] = [text[max(at - 80, 0) : at + 80] for text in texts]
    return found


def secrets_in(seen):
    # The manual is the same in every study, and has examples of arms.
    texts = {name: text.lower() for name, text in seen.items() if name != "manual.html"}
    return {(name, secret) for name, text in texts.items() for secret in SECRETS if secret in text}


@pytest.mark.long
@pytest.mark.parametrize("layout", LAYOUTS)
def test_no_output_depends_on_who_got_which_treatment(tmp_path, layout):
    one, other = both_studies(tmp_path, layout, formats=ALL_FORMATS)
    assert {name.rpartition(".")[2] for name in one} >= {*ALL_FORMATS, "csv", "parquet"}
    assert any("_worklist_" in name for name in one) and "Please confirm" in one["queries"]
    assert differences(one, other) == {}
    assert secrets_in(one) == set()


@pytest.mark.long
def test_nor_do_the_logs_and_artifacts_on_a_server(tmp_path, server):
    def run_on_server(study):
        earlier = {run["id"] for run in server.runs("study:Z1")}
        study.run()
        APILogWorker.drain_all()
        runs = [run for run in server.runs("study:Z1") if run["id"] not in earlier]
        logs = [log["message"] for run in runs for log in server.of_run("logs", run)]
        assert len(logs) > 10
        made = [artifact["data"] for run in runs for artifact in server.of_run("artifacts", run)]
        # Prefect makes up a name for each run, and tasks finish in any order.
        logs = [re.sub(r"flow run '[a-z-]+'", "flow run", log) for log in logs]
        return "\n".join(sorted(map(comparable, [*logs, *made])))

    # The second study would get no new version of an artifact that is the same as the first study's.
    with patch.object(artifacts, "_unchanged", return_value={}):
        one, other = both_studies(tmp_path, "adam", run=run_on_server)
    assert differences(one, other) == {}
    assert secrets_in(one) == set()


@pytest.mark.long
def test_the_comparison_finds_the_arm_in_every_kind_of_output_of_an_open_study(tmp_path):
    one, other = both_studies(tmp_path, "adam", blinded=False, formats=ALL_FORMATS)
    kinds = {*ALL_FORMATS, "csv", "parquet", "second run"}
    assert {name.rpartition(".")[2] for name in differences(one, other)} >= kinds
    assert {name.rpartition(".")[2] for name, _ in secrets_in(one)} >= kinds
