"""The index of subjects, with those to look at first at the top; and the page that draws packed profiles."""

import re
from pathlib import Path
from typing import Any

from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.outputs import Outputs
from cutreview.tasks.history.published import Published
from cutreview.tasks.render.measure import BYTE_WIDTHS
from cutreview.tasks.render.patients.parts import StoredSection, load_section, load_table
from cutreview.tasks.render.patients.settings import FOLDER, VIEWER, PatientSettings, patient_link
from cutreview.tasks.render.web import page

_ROWS_ON_A_PAGE = 100
_COUNTS, _ALERTS = ("new", "updated", "deleted"), ("died", "serious", "unreviewed")


def natural_order(name: str) -> tuple[list[Any], str]:
    """S-2 comes before S-10."""
    pieces = re.split(r"([0-9]{1,30})", name.casefold())
    return [int(piece) if at % 2 else piece for at, piece in enumerate(pieces)], name


def _subjects(study: Path, sections: tuple[StoredSection, ...]) -> list[dict[str, Any]]:
    subjects: dict[str, dict[str, Any]] = {}
    for section in sections:
        for row in load_table(study, section.subjects).to_pylist():
            if (own := subjects.get(row["subject"])) is None:
                own = subjects[row["subject"]] = {**row, "changed": []}
            else:
                own["site"] = own["site"] or row["site"]
                for name in _COUNTS:
                    own[name] += row[name]
                for name in _ALERTS:
                    own[name] = max(own[name], row[name])
            if row["new"] or row["updated"] or row["deleted"]:
                own["changed"].append(section.dataset)
    subjects.pop("", None)
    return sorted(subjects.values(), key=lambda own: ([-own[name] for name in _ALERTS], natural_order(own["subject"])))


def publish_index(root: Path, cuts: Cuts, sections: tuple[StoredSection, ...], patients: PatientSettings) -> Published:
    outputs, folder, subjects = Outputs(root), f"{cuts.folder}/{FOLDER}", _subjects(cuts.study, sections)
    first = load_section(cuts.study, sections[0].parts[0]).listing
    for own in subjects:
        formats = patients.formats if own["changed"] or not patients.only_changed else ()
        own["links"] = {suffix: patient_link(own["subject"], suffix, packed=patients.packed) for suffix in formats}
    pages = {
        "index.html": page(
            "patients.html",
            first=first,
            subjects=subjects,
            sites=sorted({own["site"] for own in subjects if own["site"]}, key=natural_order),
            judged={name for section in sections for name in section.judged},
            only_changed=patients.only_changed,
            page_rows=_ROWS_ON_A_PAGE,
        )
    }
    if patients.packed and "html" in patients.formats:
        about = {"batches": patients.batches, "tracked": first.baseline is not None, "widths": BYTE_WIDTHS}
        pages[VIEWER] = page("profile.html", first=first, about=about, only_changed=patients.only_changed)
    return Published(outputs=[outputs.publish_text(f"{folder}/{name}", text) for name, text in pages.items()])
