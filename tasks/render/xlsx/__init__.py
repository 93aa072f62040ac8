"""Excel workbooks."""

from cutreview.tasks.render.xlsx.sheets import add_frame, write_xlsx

__all__ = ["add_frame", "write_xlsx"]
