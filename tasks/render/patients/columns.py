"""The default columns and order of a section, for when the study profile states none."""

from cutreview.schemas.profile.listings import Column
from cutreview.tasks.columns.meanings import Meanings

_TERM_HEADERS = {"dosing": "Treatment", "medications": "Medication"}
_COLUMNS_THAT_FIT_A_PAGE = 10


def section_columns(meanings: Meanings) -> list[Column]:
    """Return a section's default columns: the clinical ones if they are enough, or else all its content."""
    if _clinical_columns_suffice(meanings):
        headers = _clinical_headers(meanings)
    else:
        headers = {name: meanings.label(name) for name in meanings.content}
    return [
        Column(column=name, label=header) for name, header in headers.items() if not meanings.dataset.is_masked(name)
    ]


def _clinical_columns_suffice(meanings: Meanings) -> bool:
    """Return whether a reviewer can understand a record from the columns with a clinical role alone."""
    if meanings.kind == "subjects":
        return len(meanings.shown) >= 5
    if meanings.kind == "visits":
        return meanings.column("domain") is not None
    has_result = meanings.column("test", "test_code") and meanings.measurement.result
    has_term = meanings.kind != "other" and len(meanings.shown) >= 2 and meanings.column("term", "coded_term")
    return bool(has_result or has_term)


def _clinical_headers(meanings: Meanings) -> dict[str, str]:
    """Return short headers for the clinical columns and the date. A short EDC form gets its other columns too."""
    clinical = [*meanings.columns("other_id")[:1], *meanings.shown]
    headers = {name: meanings.short_label(name) for name in clinical}
    term = meanings.column("term")
    if term in headers and meanings.kind in _TERM_HEADERS:
        headers[term] = _TERM_HEADERS[meanings.kind]

    further = _dates(meanings) if meanings.kind != "subjects" else []
    without_role = [name for name in meanings.content if meanings.role_of(name) is None]
    is_form = meanings.column("study") is None
    if is_form and len(headers) + len(without_role) <= _COLUMNS_THAT_FIT_A_PAGE:
        further += without_role
    for name in further:
        headers.setdefault(name, meanings.short_label(name))
    return headers


def _dates(meanings: Meanings) -> list[str]:
    """Return the column that says when a record happened, or else all date columns that have no role."""
    when = meanings.column("start", "date")
    if when is not None:
        return [when]
    dates = [name for name in meanings.content if meanings.dataset.info(name).kind in ("date", "datetime")]
    return [name for name in dates if meanings.role_of(name) is None]


def section_order(meanings: Meanings) -> list[str]:
    """Return the columns that sort one subject's rows: each test's results stay together, and all else goes by date."""
    date = _dates(meanings)[:1]
    test = meanings.column("test_code", "test")
    if test:
        return [*meanings.columns("category")[:1], test, *date, *meanings.columns("visit_number")[:1]]
    return date
