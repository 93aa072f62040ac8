"""Castor's variable lists and field options: each field's form, label and choices."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from cutreview.tasks.ingest.edc.layouts import export_names, part_of, rows_by_role
from cutreview.tasks.ingest.edc.redcap_dictionary import NO_YES, plain_text
from cutreview.tasks.ingest.table import Table


@dataclass(frozen=True)
class Variable:
    """What the variable lists say of one column. All is empty for a column that they do not have."""

    # The visit, report or survey that it is in, and its form there.
    parent: str = ""
    form: str = ""
    label: str = ""
    choices: dict[str, str] = field(default_factory=dict)


class Variables:
    """The variables of all lists in an export. A name is unique in the whole study."""

    def __init__(self, tables: list[Table]) -> None:
        options: defaultdict[str, dict[str, str]] = defaultdict(dict)
        for row in _rows(tables, "options"):
            options[row["group"]][row["code"]] = plain_text(row["label"])
        self._by_name: dict[str, Variable] = {}
        for row in _rows(tables, "variables"):
            label = plain_text(row["label"]) + (f" ({row['unit']})" if row["unit"] else "")
            self._by_name[row["name"]] = Variable(row["parent"], row["form"], label, options.get(row["group"], {}))

    @property
    def parents(self) -> set[str]:
        """The names of all visits, reports and surveys."""
        return {variable.parent for variable in self._by_name.values()}

    def __getitem__(self, column: str) -> Variable:
        # A checkbox has one column per option, named `field#option`.
        name, is_checkbox, option = column.partition("#")
        variable = self._by_name.get(column) or self._by_name.get(name) or Variable()
        if is_checkbox:
            return replace(variable, label=f"{variable.label.rstrip(':') or name}: {option}", choices=NO_YES)
        return variable


def _rows(tables: list[Table], part: str) -> Iterator[dict[str, str]]:
    """Yield the rows of the tables that are this part of an export, under the names of profiles/exports.yaml."""
    for table in tables:
        if part_of("castor", list(table.values)) == part:
            yield from rows_by_role(table, export_names("castor")[part])
