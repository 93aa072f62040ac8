"""Write the overview, the page where a monitor starts."""

from pathlib import Path

from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.results import Contents
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.outputs import Outputs
from cutreview.tasks.render.data import publish_frame
from cutreview.tasks.render.overview.changes import ChangeSection
from cutreview.tasks.render.overview.data import OverviewData
from cutreview.tasks.render.overview.incidence import IncidenceTable
from cutreview.tasks.render.overview.labs import LabSection
from cutreview.tasks.render.overview.sections import SECTIONS
from cutreview.tasks.render.overview.summary import RenderedOverview, summarise
from cutreview.tasks.review.status.unreviewed import ReviewState


def publish_overview(
    root: Path,
    cuts: Cuts,
    profile: StudyProfile,
    state: ReviewState,
    contents: Contents,
    changes: ChangeSection,
    labs: LabSection | None,
    incidence: IncidenceTable | None,
    with_rows: bool,
) -> RenderedOverview:
    """Write the overview and the findings as data. With `with_rows`, the result may hold patient data.

    `changes`, `labs` and `incidence` are made by other tasks, since they take long and no review changes them.
    """
    data = OverviewData(profile, cuts, state, contents, changes, labs, incidence)
    sections = [section for make_section in SECTIONS if (section := make_section(data))]
    text = data.render("overview.html", sections=sections, warnings=[*contents.warnings, *data.warnings])
    outputs = Outputs(root)
    files = [outputs.publish_text(f"{cuts.folder}/index.html", text)]
    files += publish_frame(outputs, f"{cuts.folder}/data/findings", data.findings.table)
    return summarise(data, files, with_rows)
