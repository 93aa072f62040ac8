"""How the numbers of one cell of a table are written."""

from collections.abc import Mapping
from decimal import ROUND_HALF_UP, Decimal

# The statistics of a cell in their order, each with its text and its decimals.
CellFormat = Mapping[str, tuple[str, int]]
SUBJECTS: CellFormat = {"subjects": ("{}", 0), "percent": (" ({}%)", 1)}
RATE: CellFormat = {"events": ("{}", 0), "events_per_subject": (" ({})", 1)}
DIFFERENCE: CellFormat = {"difference": ("{}", 1), "lower": (" ({},", 1), "upper": (" {})", 1)}
IN_A_GROUP: CellFormat = {
    **SUBJECTS,
    "events": (" [{}]", 0),
    "mean": ("{}", 1),
    "sd": (" ({})", 2),
    "median": ("{}", 1),
    "minimum": (" ({} to", 0),
    "maximum": (" {})", 0),
    "days": ("{}", 0),
    "years": ("{}", 1),
}
# These follow from the counts, and move whenever N does.
SHARES = ("percent", "events_per_subject", *DIFFERENCE)


def rounded(number: float, decimals: int) -> str:
    """Write a number with a half rounded away from zero, as SAS does: 6.25 is 6.3."""
    exact = Decimal(f"{number:.9f}").quantize(Decimal(10) ** -decimals, ROUND_HALF_UP)
    return f"{exact + 0:,f}"


def cell_text(values: Mapping[str, float], cell_format: CellFormat) -> str:
    """Write the statistics that a cell has, such as `65 (75.6%) [281]`. No subjects is a bare 0."""
    if "subjects" in cell_format and values.get("subjects") == 0:
        return "0"
    text = ""
    for statistic, (pattern, decimals) in cell_format.items():
        if statistic in values:
            has_fraction = statistic in ("minimum", "maximum") and values[statistic] % 1
            text += pattern.format(rounded(values[statistic], 1 if has_fraction else decimals))
    return text.strip()
