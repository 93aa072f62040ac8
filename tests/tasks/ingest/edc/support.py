"""Write an export's files, read them, and run them as a study with the profile that `init` writes."""

import re
import shutil

from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.ingest.edc import detecting
from cutreview.tasks.ingest.propose import given_profile, init_study
from cutreview.tasks.ingest.transfer import read_transfer
from tests.studies import Study


def land(folder, files):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def read(path, **settings):
    return read_transfer(path, detecting(StudyProfile(study="S", **settings))).datasets


def rows(dataset, *columns):
    """Return the rows as a reviewer reads them, with labels in place of codes."""
    meanings = meanings_of(dataset)
    texts = [meanings.text(column).to_pylist() for column in columns or dataset.frame.columns]
    return [list(row) for row in zip(*texts, strict=True)]


def run_from_init(folder, *cuts, settings=()):
    """Run `init` on the first cut and the flow on the last. Return the study and the result."""
    study = Study(folder / "study")
    (study.path / "study.yaml").unlink()
    for name, cut in zip(("20240101", "20240301"), cuts, strict=False):
        shutil.copytree(cut, study.path / "data" / name)
    init_study(study.path, study.path / "data/20240101", given_profile([], list(settings)), lambda name: None)
    return study, study.run_steps()


def counts(result, dataset):
    changes = result.datasets[dataset]
    return changes.new, changes.updated, changes.deleted


def safety(result):
    """Return how many subjects have a new death and a new serious event. None stands for a zero that is not proved."""
    found = []
    for title in ("New deaths", "New serious events"):
        subjects = result.priorities[title].subjects if title in result.priorities else 0
        found.append(subjects or (None if title in result.not_checked else 0))
    return tuple(found)


def page_text(study, result, name="index.html"):
    html = (study.path / "outputs" / result.cut / name).read_text(encoding="utf-8")
    return " ".join(re.sub(r"(?s)<(script|style).*?</\1>|<[^>]+>", " ", html).split())
