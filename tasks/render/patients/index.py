"""The index of subjects, with those to look at first at the top."""

from pathlib import Path

import numpy as np
import pandas as pd

from cutreview.tasks.columns.codes import natural_ranks
from cutreview.tasks.columns.values import as_arrow
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.outputs import Outputs
from cutreview.tasks.history.published import Published
from cutreview.tasks.render.patients.parts import StoredSection, load_section, load_table
from cutreview.tasks.render.patients.settings import FOLDER, PatientSettings, patient_link
from cutreview.tasks.render.web import page

_ROWS_ON_A_PAGE = 100
_COUNTS, _ALERTS = ("new", "updated", "deleted"), ("died", "serious", "unreviewed")
_ROW = ("subject", "alias", "site", "changed", *_COUNTS, *_ALERTS, "links")


def _subjects(study: Path, sections: tuple[StoredSection, ...]) -> pd.DataFrame:
    tables = (load_table(study, own.subjects).to_pandas().assign(changed=f"{own.dataset}, ") for own in sections)
    rows = pd.concat(tables, ignore_index=True).query("subject != ''")
    rows["changed"] = rows["changed"].where(rows[list(_COUNTS)].any(axis=1), "").astype(object)
    totals = dict.fromkeys((*_COUNTS, "changed"), "sum") | dict.fromkeys(_ALERTS, "max")
    subjects = rows.groupby("subject", as_index=False).agg(totals | {"site": "first", "alias": "first"})
    subjects["changed"] = subjects["changed"].astype("str").str.removesuffix(", ")
    alerts = [-subjects[own].astype(int) for own in reversed(_ALERTS)]
    order = np.lexsort([natural_ranks(as_arrow(subjects["subject"])), *alerts])
    return subjects.iloc[order].fillna({"site": "", "alias": ""})


def publish_index(root: Path, cuts: Cuts, sections: tuple[StoredSection, ...], patients: PatientSettings) -> Published:
    subjects = _subjects(cuts.study, sections)
    sites = as_arrow(subjects["site"][subjects["site"] != ""]).unique()
    subjects["links"] = [
        {suffix: patient_link(subject, suffix, patients.packed_in) for suffix in patients.formats}
        if changed or not patients.only_changed
        else {}
        for subject, changed in zip(subjects["subject"].tolist(), subjects["changed"].tolist(), strict=True)
    ]
    text = page(
        "patients.html",
        first=load_section(cuts.study, sections[0].parts[0]).listing,
        subjects=list(zip(*(subjects[name].tolist() for name in _ROW), strict=True)),
        counts={name: int(subjects[name].astype(bool).sum()) for name in ("changed", *_ALERTS)},
        sites=sites.take(np.argsort(natural_ranks(sites), kind="stable")).to_pylist(),
        judged={name for section in sections for name in section.judged},
        only_changed=patients.only_changed,
        page_rows=_ROWS_ON_A_PAGE,
    )
    return Published(outputs=[Outputs(root).publish_text(f"{cuts.folder}/{FOLDER}/index.html", text)])
