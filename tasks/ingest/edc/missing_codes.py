"""Make blank the codes with which an EDC system says why a value is missing."""

import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import ColumnInfo
from cutreview.tasks.columns.arrays import mask
from cutreview.tasks.columns.meanings.names import is_date_name
from cutreview.tasks.ingest.edc.layouts import export_names
from cutreview.tasks.ingest.number_spellings import all_match
from cutreview.tasks.ingest.table import Table

_NUMBER_OR_DATE = r"^[-+<>]?[\d.][\d.,:T/ -]*$"


def without_missing_codes(
    text: pa.Array, layout: str, *, name: str, choices: dict[str, str], is_typed: bool = False
) -> tuple[pa.Array, tuple[str, ...]]:
    """Return a field's values without the layout's missing-value codes, and the codes that it held.

    A code that is one of the field's `choices` is an answer. `is_typed` says that the field takes no free text.
    """
    patterns = export_names("missing")[layout]
    distinct = text.unique().drop_null()

    def matching(pattern: str) -> pa.Array:
        return pc.match_substring_regex(distinct, f"^(?:{pattern})$")

    is_code = mask(matching(patterns["anywhere"]))
    # In free text, MSK or NA may be an abbreviation.
    if "typed" in patterns:
        may_be_code = is_code | mask(matching(patterns["typed"]))
        others = distinct.filter(~may_be_code)
        has_no_words = len(others) > 0 and all_match(others, _NUMBER_OR_DATE)
        if is_typed or choices or is_date_name(name) or has_no_words:
            is_code = may_be_code

    answers = {*choices, *choices.values()}
    codes = sorted(set(distinct.filter(is_code).to_pylist()) - answers)
    if not codes:
        return text, ()
    return pc.if_else(pc.is_in(text, pa.array(codes, text.type)), None, text), tuple(codes)


def add_field(form: Table, name: str, text: pa.Array, info: ColumnInfo) -> None:
    """Add a field to a form, without the missing-value codes of the form's layout."""
    values, codes = without_missing_codes(text, form.layout, name=name, choices=info.value_labels)
    form.add(form.free_name(name), values, info.model_copy(update={"missing_codes": codes}))


def remark_on_missing_codes(forms: list[Table]) -> list[str]:
    """Return a remark if a number such as -999 was taken for a code. Only Castor fixes which numbers are codes."""
    infos = [info for form in forms if form.layout != "castor" for info in form.columns.values()]
    numbers = sorted({code for info in infos for code in info.missing_codes if code.startswith("-")})
    return [f"These were read as codes for a missing value: {', '.join(numbers)}."] if numbers else []
