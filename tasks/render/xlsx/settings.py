"""The settings of a sheet that openpyxl writes: drop-downs, frozen panes, the filter, the outline and printing."""

from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.properties import Outline
from openpyxl.worksheet.worksheet import Worksheet

from cutreview.tasks.render.xlsx.view import View

# In digits.
_PRINTED_PAGE_WIDTH = 250
# Excel calls a workbook damaged if a list of choices has more characters.
_LONGEST_CHOICE_LIST = 255


def add_choices(sheet: Worksheet, cell_range: str, choices: tuple[str, ...]) -> None:
    """Give cells a drop-down list. Other text is allowed too: a reviewer's words matter more than a tidy list."""
    choice_list = ",".join(choices).replace('"', '""')
    if 0 < len(choice_list) <= _LONGEST_CHOICE_LIST:
        validation = DataValidation(type="list", formula1=f'"{choice_list}"', allow_blank=True)
        validation.add(cell_range)
        sheet.add_data_validation(validation)


def set_up_view(sheet: Worksheet, view: View, extent: str) -> None:
    """Freeze the header and the first columns, and set the filter and the outline."""
    sheet.freeze_panes = f"{get_column_letter(view.frozen + 1)}2"
    if view.has_filter_buttons:
        sheet.auto_filter.ref = extent
    if view.filter is not None:
        sheet.auto_filter.add_filter_column(view.filter.column, list(view.filter.values))
        sheet.sheet_properties.filterMode = True
    if view.is_folded is not None and view.is_folded.any():
        sheet.sheet_properties.outlinePr = Outline(summaryBelow=False)
        sheet.sheet_format.outlineLevelRow = 1


def set_up_printing(sheet: Worksheet, frozen: int) -> None:
    """Print in landscape, as many pages across as the columns need, with the headers and frozen columns on each."""
    width = sum(dimension.width for dimension in sheet.column_dimensions.values() if not dimension.hidden)
    sheet.page_setup.orientation = "landscape"
    assert sheet.sheet_properties.pageSetUpPr is not None
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToWidth = int(width // _PRINTED_PAGE_WIDTH) + 1
    sheet.page_setup.fitToHeight = 0  # As many pages down as it takes.
    sheet.print_title_rows = "1:1"
    if frozen and width > _PRINTED_PAGE_WIDTH:
        sheet.print_title_cols = f"A:{get_column_letter(frozen)}"
    sheet.page_margins.left = 0.4
    sheet.page_margins.right = 0.4
