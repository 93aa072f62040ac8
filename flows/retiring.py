"""Remove from a cut's folder the outputs that are no longer made."""

from cutreview.flows.render import Rendered
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history import History
from cutreview.tasks.history.files import is_in_use
from cutreview.tasks.history.outputs import Outputs
from cutreview.tasks.history.stale import stale_outputs, stale_warning


def retire_other_outputs(history: History, cuts: Cuts, rendered: Rendered) -> None:
    """Retire the files that earlier runs of this cut made and this run did not.

    Readers would take them for current files.
    """
    earlier = set(stale_outputs(history.study).get(cuts.current.name, ()))
    for manifest in history.runs(cuts.current.name):
        earlier |= {file.path for file in manifest.outputs if file.path.startswith(f"{cuts.folder}/")}
        if manifest.outcome == "finished":
            break
    current = {file.path for file in rendered.outputs}
    for path in sorted(earlier - current):
        try:
            Outputs(history.study).retire(path)
        except OSError as error:
            if not is_in_use(error):
                raise
            rendered.stale.append(path)
            rendered.warnings.append(
                stale_warning(path, "This file is no longer made. Close it, and the next run removes it.")
            )
