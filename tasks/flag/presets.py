"""The ADaM occurrence flags, fitted to the columns that a dataset has."""

from cutreview.schemas.profile.derived import Flag
from cutreview.tasks.columns.meanings import Meanings

_LABELS = {
    "AOCCFL": "1st Occurrence within Subject Flag",
    "AOCCSFL": "1st Occurrence of SOC Flag",
    "AOCCPFL": "1st Occurrence of Preferred Term Flag",
    "AOCCIFL": "1st Max Sev./Int. Occurrence Flag",
    "AOCCSIFL": "1st Max Sev./Int. Occur Within SOC Flag",
    "AOCCPIFL": "1st Max Sev./Int. Occur Within PT Flag",
}


def spelt_out(flag: Flag, events: Meanings, *, emergent: str | None) -> Flag:
    """The flag with `by`, `order` and `where` filled in from its preset. `emergent` is the column that says so."""
    if flag.preset is None:
        return flag
    by, system = [events.subject or "USUBJID"], events.column("body_system")
    if flag.preset[4] == "S" or (flag.preset[4] == "P" and system):
        by.append(system or "AEBODSYS")
    if flag.preset[4] == "P":
        by.append(events.column("coded_term", "term") or "AEDECOD")
    # --SEQ is left out of the order, since renumbering would then move flags between events of one day.
    order = flag.order or [events.column("start") or "AESTDTC"]
    if flag.preset.endswith("IFL"):
        order = [f"-{events.column('severity', 'grade') or 'AESEV'}", *order]
    is_there = emergent is not None and emergent in events.frame
    yes = events.values_in(emergent, events.understood(emergent).are("yes")) if emergent and is_there else []
    filled = {
        "by": by if flag.by is None else flag.by,
        "order": order,
        "where": ({emergent: {"in": yes or ["Y"]}} if emergent else {}) | (flag.where or {}),
        "label": flag.label or _LABELS.get(flag.name.upper(), ""),
    }
    return flag.model_copy(update=filled)
