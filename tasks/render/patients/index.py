"""The index of subjects, with those to look at first at the top."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.codes import natural_ranks
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.outputs import Outputs
from cutreview.tasks.history.published import Published
from cutreview.tasks.render.patients.parts import StoredSection, load_section, load_table
from cutreview.tasks.render.patients.settings import FOLDER, PatientSettings, patient_link
from cutreview.tasks.render.web import page

_ROWS_ON_A_PAGE = 100
_COUNTS, _ALERTS = ("new", "updated", "deleted"), ("died", "serious", "unreviewed")


def _in_order(names: Collection[str]) -> list[str]:
    text = pa.array(list(names), TEXT)
    return list(text.take(np.argsort(natural_ranks(text), kind="stable")).to_pylist())


def _subjects(study: Path, sections: tuple[StoredSection, ...]) -> list[dict[str, Any]]:
    subjects: dict[str, dict[str, Any]] = {}
    for section in sections:
        for row in load_table(study, section.subjects).to_pylist():
            if (own := subjects.get(row["subject"])) is None:
                own = subjects[row["subject"]] = {**row, "changed": []}
            else:
                own["site"], own["alias"] = own["site"] or row["site"], own["alias"] or row["alias"]
                for name in _COUNTS:
                    own[name] += row[name]
                for name in _ALERTS:
                    own[name] = max(own[name], row[name])
            if row["new"] or row["updated"] or row["deleted"]:
                own["changed"].append(section.dataset)
    subjects.pop("", None)
    return sorted((subjects[name] for name in _in_order(subjects)), key=lambda own: [-own[name] for name in _ALERTS])


def publish_index(root: Path, cuts: Cuts, sections: tuple[StoredSection, ...], patients: PatientSettings) -> Published:
    subjects = _subjects(cuts.study, sections)
    for own in subjects:
        formats = patients.formats if own["changed"] or not patients.only_changed else ()
        own["links"] = {suffix: patient_link(own["subject"], suffix, patients.packed_in) for suffix in formats}
    text = page(
        "patients.html",
        first=load_section(cuts.study, sections[0].parts[0]).listing,
        subjects=subjects,
        sites=_in_order(dict.fromkeys(own["site"] for own in subjects if own["site"])),
        judged={name for section in sections for name in section.judged},
        only_changed=patients.only_changed,
        page_rows=_ROWS_ON_A_PAGE,
    )
    return Published(outputs=[Outputs(root).publish_text(f"{cuts.folder}/{FOLDER}/index.html", text)])
