"""The first part of the model of meanings: what a dataset is, and which role each column plays."""

from functools import cached_property
from typing import Any, NamedTuple

from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.schemas.meanings import Role
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.columns.meanings.conventions import convention, fits, squeezed
from cutreview.tasks.columns.meanings.roles import assigned_roles, says_none
from cutreview.tasks.columns.meanings.structure import structure_of
from cutreview.tasks.columns.meanings.wide_labs import wide_labs
from cutreview.tasks.columns.values import as_arrow, as_text

_NO_INFO = ColumnInfo()
_DOMAIN_SAMPLE_ROWS = 1000


class Measurement(NamedTuple):
    """The columns of a result, its unit and its reference range, all in the same unit."""

    result: str | None
    unit: str | None
    low: str | None
    high: str | None


class ColumnRoles:
    """A dataset with its kind, its layout and the role of each column."""

    def __init__(self, dataset: Dataset, settings: DatasetProfile) -> None:
        self.dataset = dataset
        self.frame = dataset.frame
        self.settings = settings

        headers = tuple((column, self.column_info(column).label) for column in self.frame.columns)
        structure = structure_of(dataset.name, dataset.label, headers, settings.kind, dataset.layout)
        wide = wide_labs(dataset, structure, settings)
        if wide.is_lab_form and structure.kind != "labs":
            structure = structure_of(dataset.name, dataset.label, headers, "labs", dataset.layout)
        # The columns of lab tests, on a form that has one column per test.
        self.lab_fields = wide.fields
        self.kind = structure.kind
        # Whether it is an SAE form or a listing of safety cases.
        self.all_serious = structure.all_serious
        self.layout = structure.layout
        # The layout's entry in conventions/layouts.yaml.
        self.layout_rules: dict[str, Any] = convention("layouts").get(self.layout, {})

        roles, companion_columns = assigned_roles(dataset, wide.without_its_columns(structure), settings)
        self._roles = roles
        # Each companion column, with the column that it repeats.
        self.companions = companion_columns

    def column_info(self, column: str) -> ColumnInfo:
        """Return what the transfer says about a column, such as its label. It is empty if the transfer says nothing."""
        return self.dataset.columns.get(column) or _NO_INFO

    # What the dataset is.

    @cached_property
    def domain(self) -> str:
        """The SDTM domain or ADaM dataset that this is, even when split or renamed. Otherwise the dataset's name."""
        name = self.dataset.name.upper()
        column = self.column("domain")
        if name.startswith("AD") or column is None:
            return name
        sample = as_arrow(self.frame[column].iloc[:_DOMAIN_SAMPLE_ROWS])
        domains: list[str] = as_text(sample.unique()).drop_null().to_pylist()
        return domains[0].upper() if len(domains) == 1 else name

    @cached_property
    def is_event_domain(self) -> bool:
        """Whether it is a domain of events with no kind of its own, such as CE, HO or a sponsor's own."""
        return self.kind == "other" and any(fits("[A-Z]{2}TERM", squeezed(column)) for column in self.columns("term"))

    @property
    def holds_events(self) -> bool:
        """Whether each record is an event that could be serious or fatal."""
        return self.kind in ("adverse events", "safety cases") or self.is_event_domain

    @property
    def holds_labs(self) -> bool:
        """Whether it is a dataset of labs, or a form of another kind that has columns of lab tests."""
        return self.kind == "labs" or bool(self.lab_fields)

    @property
    def is_analysis(self) -> bool:
        """Whether it is an ADaM dataset, which has its own treatments and treatment emergence."""
        return self.layout == "adam"

    @property
    def title(self) -> str:
        """The dataset's label, or else the usual title of its domain or its kind. Empty if there is none."""
        title_of_domain = convention("names")["titles"].get(self.domain)
        if self.all_serious and self.kind == "adverse events":
            title_of_kind = "Serious Adverse Events"
        else:
            title_of_kind = convention("kinds")[self.kind].get("title", "")
        return str(self.dataset.label or title_of_domain or title_of_kind)

    # Which column is which.

    def columns(self, *roles: Role) -> list[str]:
        """Return all columns that play these roles, the likeliest first."""
        return [column for role in roles for column in self._roles.get(role, [])]

    def column(self, *roles: Role) -> str | None:
        """Return the likeliest column of the first of these roles that the dataset has, or None."""
        columns = self.columns(*roles)
        return columns[0] if columns else None

    def role_of(self, column: str) -> Role | None:
        """Return the role of a column, or None. A companion column has the role of the column that it repeats."""
        main = self.companions.get(column, column)
        for role, columns in self._roles.items():
            if main in columns:
                return role
        return None

    def is_said_to_lack(self, role: Role) -> bool:
        """Return whether the study profile says that no column has this role."""
        return role in self.settings.roles and says_none(self.settings.roles[role])

    def companions_of(self, column: str) -> list[str]:
        """Return the companion columns that repeat this column."""
        return [companion for companion, main in self.companions.items() if main == column]

    @property
    def subject(self) -> str | None:
        """The column that identifies the subject, or None."""
        return self.column("subject")

    @property
    def measurement(self) -> Measurement:
        """The columns of the result: in standard units if the data has them, and else in the original units."""
        if self.column("result"):
            return Measurement(self.column("result"), self.column("unit"), self.column("low"), self.column("high"))
        return Measurement(
            self.column("original_result", "result_text"),
            self.column("original_unit", "unit"),
            self.column("original_low", "low"),
            self.column("original_high", "high"),
        )

    # What a column is called.

    def label(self, column: str) -> str:
        """Return the transfer's label for a column, or else the title of its role, or else its name."""
        label = self.column_info(column).label
        if not label:
            return self.short_label(column)
        # Forms repeat labels such as "Please specify", so a repeated label gets the column's name too.
        uses = sum(info.label == label for info in self.dataset.columns.values())
        return f"{label} ({column})" if uses > 1 else label

    def short_label(self, column: str) -> str:
        """Return the title of a column's role, or else the transfer's label, or else its name."""
        role = self.role_of(column)
        # Many columns share the roles `coding` and `criterion`, so those titles would not tell them apart.
        if role and column == self.column(role) and role not in ("coding", "criterion"):
            return str(convention("roles")[role]["title"])
        label = self.column_info(column).label
        return str(label or convention("names")["criterion_titles"].get(squeezed(column), column))
