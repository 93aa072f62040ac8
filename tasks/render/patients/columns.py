"""The columns and the order of a section for which the study profile names none."""

from cutreview.schemas.profile.listings import Column
from cutreview.tasks.columns.meanings import Meanings

_TERM_HEADERS = {"dosing": "Treatment", "medications": "Medication"}
_FIT_A_PAGE = 10


def _is_understood(meanings: Meanings) -> bool:
    """Whether its clinical columns tell the story without its other fields."""
    if meanings.kind == "subjects":
        return len(meanings.shown) >= 5
    if meanings.kind == "visits":
        return meanings.column("domain") is not None
    is_measured = meanings.column("test", "test_code") and meanings.measurement.result
    is_named = meanings.kind != "other" and len(meanings.shown) >= 2 and meanings.column("term", "coded_term")
    return bool(is_measured or is_named)


def _dates(meanings: Meanings) -> list[str]:
    """When a record happened, or else whatever dates it has."""
    typed = (name for name in meanings.content if meanings.dataset.info(name).kind in ("date", "datetime"))
    return meanings.columns("start", "date")[:1] or [name for name in typed if meanings.role_of(name) is None]


def section_columns(meanings: Meanings, concealed: list[str]) -> list[Column]:
    headers = {name: meanings.label(name) for name in meanings.content}
    if _is_understood(meanings):
        clinical = {name: meanings.short_label(name) for name in (*meanings.columns("other_id")[:1], *meanings.shown)}
        if (term := meanings.column("term")) in clinical and meanings.kind in _TERM_HEADERS:
            clinical[term] = _TERM_HEADERS[meanings.kind]
        others = [name for name in headers if meanings.role_of(name) is None]
        is_short_form = meanings.column("study") is None and len(clinical) + len(others) <= _FIT_A_PAGE
        dates = _dates(meanings) if meanings.kind != "subjects" else []
        more = [*dates, *others] if is_short_form else dates
        headers = clinical | {name: meanings.short_label(name) for name in more if name not in clinical}
    return [Column(column=name, label=header) for name, header in headers.items() if name not in concealed]


def treatment_columns(meanings: Meanings) -> list[str]:
    roles = ("planned_arm", "actual_arm", "arm_code", *(("term", "dose") if meanings.kind == "dosing" else ()))
    return [name for name in meanings.frame.columns if meanings.role_of(name) in roles]


def section_order(meanings: Meanings) -> list[str]:
    """Within a subject, each test's results stand together, and all else runs by date."""
    if test := meanings.column("test_code", "test"):
        return [*meanings.columns("category")[:1], test, *_dates(meanings)[:1], *meanings.columns("visit_number")[:1]]
    return _dates(meanings)[:1]
