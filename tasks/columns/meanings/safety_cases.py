"""Recognise a safety database's line listing and its headers, by the patterns in conventions/safety_cases.yaml."""

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.meanings.conventions import convention, fits, squeezed

# Each column's name and label.
_Headers = tuple[tuple[str, str], ...]


def line_listing_roles(headers: _Headers) -> dict[Role, list[str]]:
    """Return the columns whose names or labels are those that safety databases use for a role."""
    spellings = {column: (squeezed(column), squeezed(label)) for column, label in headers}
    roles: dict[Role, list[str]] = {}
    for role, patterns in convention("safety_cases")["roles"].items():
        for pattern in patterns:
            if columns := [column for column, texts in spellings.items() if fits(pattern, *texts)]:
                roles[role] = columns
                break
    return roles


def is_line_listing(name: str, label: str, headers: _Headers, *, is_named_for_a_kind: bool) -> bool:
    """Return whether a dataset is a safety database's listing of cases. The first case that applies decides."""
    rules = convention("safety_cases")
    titles = (squeezed(name), squeezed(label))
    roles = line_listing_roles(headers)
    has_edc_term = fits(rules["edc_term"], *(squeezed(column) for column, _ in headers))

    # Case 1. It names no event.
    if not (has_edc_term or "term" in roles or "coded_term" in roles):
        return False

    # Case 2. It is named for a safety database.
    if fits(rules["sure_names"], *titles):
        return True

    # Case 3. It has no case number beside its subject. Some studies call the subject a case.
    has_subject = "subject" in roles or any(squeezed(column) == "USUBJID" for column, _ in headers)
    if "case_number" not in roles or not has_subject:
        return False

    # Case 4. Its name suggests a listing of cases.
    if fits(rules["likely_names"], *titles):
        return True

    # Case 5. The EDC's own forms may record the case number too. They are known by their name or by their columns.
    is_numbered_by_the_site = all(fits("(SAE|REPORT).*", squeezed(column)) for column in roles["case_number"])
    return not (is_named_for_a_kind or has_edc_term or is_numbered_by_the_site)
