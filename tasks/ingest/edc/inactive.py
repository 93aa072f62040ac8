"""Leave out the lines that were deleted in an EDC system, but that its export still has."""

import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import mask
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.edc.layouts import export_names, named
from cutreview.tasks.ingest.table import Table


def remove_inactive_lines(table: Table) -> None:
    """Remove the rows that a column such as Rave's RecordActive marks as deleted. The table is changed in place."""
    for rule in export_names("inactive").values():
        columns = named(table.values, [rule["column"]])
        if not columns or not named(table.values, rule["beside"]):
            continue
        marks = as_text(table.values[columns[0]])
        is_inactive = mask(pc.match_substring_regex(marks, f"(?i)^(?:{rule['values']})$"))
        count = int(is_inactive.sum())
        if count:
            table.values = {name: values.filter(~is_inactive) for name, values in table.values.items()}
            table.inactive_rows += count
            table.remarks.append(
                f"The lines that {columns[0]} marks as inactive count as deleted (setting: read.layout)."
            )
