"""Every number of the report as one table, `results.csv`, for independent checking."""

import pandas as pd

from cutreview.tasks.flag.incidence import ALL
from cutreview.tasks.report.contents import Report
from cutreview.tasks.report.listings import Listing
from cutreview.tasks.report.tables import ROW, Table

COLUMNS = ["table", "row", "group", "statistic", "value", "previous"]


def all_results(report: Report) -> pd.DataFrame:
    """Return a line for each number. `previous` is missing where the last meeting has no such number."""
    parts = [pd.DataFrame(columns=COLUMNS)]
    for name, table in report.tables.items():
        if isinstance(table, Table):
            parts += [_sizes(table).assign(table=name), table.results.assign(table=name, row=_row_names(table))]
    for name, listing in report.listings.items():
        if isinstance(listing, Listing):
            parts.append(_listed(listing).assign(table=name))
    results = pd.concat([part for part in parts if len(part)] or parts, ignore_index=True).reindex(columns=COLUMNS)
    return results.astype({"value": float, "previous": float})


def results_csv(report: Report) -> str:
    """Return the results as CSV text. An apostrophe keeps Excel from running a term or an arm as a formula."""
    results = all_results(report)
    names = ["row", "group"]
    results[names] = results[names].replace(r"^([=+\-@])", r"'\1", regex=True)
    return str(results.to_csv(index=False, lineterminator="\n", float_format="%.10g"))


def _sizes(table: Table) -> pd.DataFrame:
    if table.sizes is None:
        return pd.DataFrame()
    sizes = pd.DataFrame({"value": table.sizes, "previous": table.previous_sizes})
    return sizes.rename_axis("group").reset_index().assign(row="Population", statistic="N")


def _row_names(table: Table) -> pd.Series:
    """Name a row by its section and its own name. A term stands alone, unless two rows would then share a name."""
    sections = table.results["section"]
    rows = table.results["row"]
    short_names = rows.where(rows != "", sections)
    full_names = (sections + ": " + rows).where((sections != "") & (rows != ""), short_names)
    if not table.by_term:
        return full_names
    of_each_row = short_names[~table.results.duplicated(ROW).to_numpy()]
    return short_names.where(~short_names.isin(of_each_row[of_each_row.duplicated()]), full_names)


def _listed(listing: Listing) -> pd.DataFrame:
    def counts(records: pd.DataFrame) -> list[int]:
        return [len(records), records["subject"].nunique()]

    previous = None if listing.earlier is None else counts(listing.earlier)
    numbers = {"statistic": ["records", "subjects"], "value": counts(listing.records), "previous": previous}
    return pd.DataFrame(numbers).assign(row="Listed", group=ALL)
