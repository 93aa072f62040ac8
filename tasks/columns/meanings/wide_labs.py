"""Decide whether a dataset holds wide labs: lab results with one column per test."""

from dataclasses import dataclass, replace

from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.columns.meanings.conventions import convention, fits, squeezed
from cutreview.tasks.columns.meanings.lab_fields import Header, LabField, fields_of, shows_lab_results
from cutreview.tasks.columns.meanings.lab_names import NO_CRITERIA, look_up_test
from cutreview.tasks.columns.meanings.structure import Structure
from cutreview.tasks.columns.names import find_column

# A small trial may ask for its lab results on a form of any of these kinds.
KINDS_WITH_LABS = ("labs", "other", "subjects", "visits", "vital signs")
# A label such as "Result" or "Unit" suggests one of these roles, but on a wide form it is about one test.
_ROLES_OF_ONE_TEST = {
    *("test", "result", "unit", "low", "high", "range_flag", "grade"),
    *("original_result", "original_unit", "original_low", "original_high"),
}
_NEIGHBOURS = 2
_NO_INFO = ColumnInfo()


@dataclass(frozen=True)
class WideLabs:
    """The columns of a dataset that may hold lab results. There are none unless it holds wide labs."""

    fields: tuple[LabField, ...] = ()
    # Whether lab results are what the form is for.
    is_lab_form: bool = False

    def without_its_columns(self, structure: Structure) -> Structure:
        """Return the structure with no role for a column that is about one test."""
        if not self.fields:
            return structure
        taken = {column for field in self.fields for column in (field.column, *field.parts.values())}
        roles = {role: [name for name in columns if name not in taken] for role, columns in structure.roles.items()}
        return replace(structure, roles=roles)


def wide_labs(dataset: Dataset, structure: Structure, settings: DatasetProfile) -> WideLabs:
    """Return a dataset's wide labs. The first case that applies decides."""
    stated = [role for role, names in settings.roles.items() if any(find_column(dataset.frame, name) for name in names)]
    roles = {*structure.roles, *stated}
    names_tests_in_rows = not roles.isdisjoint({"test", "test_code"})
    has_result_column = not roles.isdisjoint({"result", "original_result", "result_text"})

    # 1. It has one row per result, or is of a kind that holds no results. ADaM only repeats those of another dataset.
    if structure.kind not in KINDS_WITH_LABS or structure.layout == "adam":
        return WideLabs()
    if names_tests_in_rows and has_result_column:
        return WideLabs()

    fields = fields_of(_headers(dataset, structure, settings))
    known = [field for field in fields if field.test or field.has_range]

    # 2. It is called a lab form. Then its tests need not be known, if it has no column that names them.
    if structure.kind == "labs":
        has_numbers = any(dataset.info(field.column).kind == "number" for field in fields)
        is_wide = known or (has_numbers and not names_tests_in_rows and not has_result_column)
        return WideLabs(fields, is_lab_form=True) if is_wide else WideLabs()

    # 3. Its columns are named as tests. It is a lab form if most of them are, and nothing says what else it is.
    if shows_lab_results(fields):
        is_unnamed = structure.kind == "other" and not settings.kind
        is_lab_form = is_unnamed and 2 * len(known) > len(fields)
        return WideLabs(fields if is_lab_form else _near_tests(fields), is_lab_form)
    return WideLabs()


def _near_tests(fields: tuple[LabField, ...]) -> tuple[LabField, ...]:
    """Return the known tests and their neighbours. Forms keep tests together, so those may have unknown names."""
    known = [place for place, field in enumerate(fields) if field.test or field.has_range]
    near = {place + step for place in known for step in range(-_NEIGHBOURS, _NEIGHBOURS + 1)}
    return tuple(field for place, field in enumerate(fields) if place in near)


def _headers(dataset: Dataset, structure: Structure, settings: DatasetProfile) -> tuple[Header, ...]:
    """Return the headers of the columns that came with the data and are not the system's own."""
    layout = convention("layouts").get(structure.layout, {})
    all_roles = [*structure.roles.items(), *settings.roles.items()]
    with_role = {name.upper() for role, names in all_roles if role not in _ROLES_OF_ONE_TEST for name in names}
    # A test's name may happen to fit a role, as SGPT fits that of a preferred term.
    with_role = {name for name in with_role if look_up_test(name) in (None, NO_CRITERIA)}
    with_role.add((settings.subject or "").upper())
    headers = []
    for column in dataset.frame.columns:
        info = dataset.columns.get(column, _NO_INFO)
        name = str(column)
        is_of_system = fits(layout.get("bookkeeping"), squeezed(name)) or fits(layout.get("background"), squeezed(name))
        if is_of_system or not info.compared or name.upper() in with_role:
            continue
        offers_choices = not info.value_labels.keys().isdisjoint({"1", "Y"})
        may_be_result = info.kind in ("text", "number") and not offers_choices and column not in structure.companions
        headers.append(Header(name, info.label, info.note, may_be_result))
    return tuple(headers)
