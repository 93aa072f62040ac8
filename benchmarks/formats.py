"""Benchmarks of XLSX, RTF and PDF, from a finished listing to a file."""

import re

import numpy as np
import pandas as pd

from benchmarks.data import KEYS, write_labs
from benchmarks.timing import apart, faster, measure, memory

_EIGHT = ["USUBJID", "LBTEST", "VISIT", "LBDTC", "LBSTRESN", "LBSTRESU", "LBNRIND"]
_FILLS = [None, "#C6EFCE", "#FFC7CE", "#D9D9D9"]


def _listing(folder, rows, narrow):
    """Return a listing of the first `rows` rows. With the Change column it has 20 columns, or 8 if `narrow`."""
    from cutreview.schemas.dataset import Dataset
    from cutreview.schemas.profile.datasets import DatasetProfile
    from cutreview.schemas.profile.listings import Listing
    from cutreview.tasks.diff import compare_datasets
    from cutreview.tasks.listing import track
    from cutreview.tasks.listing.fields import Fields
    from cutreview.tasks.listing.heading import Heading

    old, new = (
        Dataset("LB", pd.read_parquet(folder / f"{name}100000.parquet").drop(columns="DOMAIN"))
        for name in ("old", "new")
    )
    settings = Listing(dataset="LB", columns=_EIGHT if narrow else [], track="shown")
    listing = track(
        Fields(compare_datasets(old, new, DatasetProfile(keys=KEYS))), settings, Heading("S", "lb", "2", "1")
    )
    assert len(listing.columns) == (8 if narrow else 20)
    return listing.take(np.arange(rows))


def _plain(listing):
    """Return the headers, the rows and each cell's look, as lists for the peers."""
    cells = zip(*(column.text.to_pylist() for column in listing.columns), strict=True)
    looks = zip(*(listing.cell_looks(column).tolist() for column in listing.columns), strict=True)
    return [column.header for column in listing.columns], list(map(list, cells)), list(looks)


def ours(folder, suffix, rows):
    """Return the job that writes a listing with cutreview."""
    from cutreview.tasks.render.formats import write_listing

    listing = _listing(folder, rows, narrow=suffix != "xlsx")
    return lambda: write_listing(folder / f"ours.{suffix}", listing, suffix, [])


def xlsxwriter_xlsx(folder, rows):
    """Return the job that writes a workbook with XlsxWriter."""
    import xlsxwriter

    listing = _listing(folder, rows, narrow=False)
    headers, cells, looks = _plain(listing)
    numeric = [column.numbers is not None for column in listing.columns]

    def job():
        with xlsxwriter.Workbook(folder / "peer.xlsx") as book:
            sheet = book.add_worksheet()
            base = {"border": 1, "text_wrap": True, "valign": "top"}
            styles = [book.add_format(base | ({"bg_color": fill} if fill else {})) for fill in _FILLS]
            sheet.write_row(0, 0, headers)
            for number, (row, row_looks) in enumerate(zip(cells, looks, strict=True), 1):
                for column, text in enumerate(row):
                    if numeric[column] and text:
                        sheet.write_number(number, column, float(text), styles[row_looks[column]])
                    else:
                        sheet.write_string(number, column, text, styles[row_looks[column]])

    return job


def rtflite_rtf(folder, rows):
    """Return the job that writes RTF with rtflite."""
    import polars
    import rtflite

    headers, cells, _ = _plain(_listing(folder, rows, narrow=True))
    frame = polars.DataFrame(cells, schema=headers, orient="row")
    page = rtflite.RTFPage(orientation="landscape")
    return lambda: (folder / "peer.rtf").write_text(rtflite.RTFDocument(df=frame, rtf_page=page).rtf_encode())


def reportlab_pdf(folder, rows):
    """Return the job that writes a PDF with ReportLab."""
    from reportlab.lib.pagesizes import A4, landscape
    from reportlab.lib.styles import ParagraphStyle
    from reportlab.platypus import LongTable, Paragraph, SimpleDocTemplate

    headers, cells, looks = _plain(_listing(folder, rows, narrow=True))
    style = ParagraphStyle("cell", fontSize=8, leading=9.6)

    def job():
        # Paragraphs are how ReportLab wraps text in a cell.
        body = [[Paragraph(text, style) for text in row] for row in (headers, *cells)]
        fills = [
            ("BACKGROUND", (column, number), (column, number), _FILLS[look])
            for number, row_looks in enumerate(looks, 1)
            for column, look in enumerate(row_looks)
            if look
        ]
        table = LongTable(body, colWidths=[85] * 8, repeatRows=1, style=fills)
        SimpleDocTemplate(str(folder / "peer.pdf"), pagesize=landscape(A4)).build([table])

    return job


def _content(path):
    """Return a hash of a workbook's cells, or for RTF and PDF the subject of every row."""
    if path.suffix == ".xlsx":
        from python_calamine import CalamineWorkbook

        return hash(tuple(map(tuple, CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python())))
    from pypdf import PdfReader

    text = (
        path.read_text() if path.suffix == ".rtf" else " ".join(page.extract_text() for page in PdfReader(path).pages)
    )
    return re.findall(r"\b\d{3}-\d{4}\b", text)


def _agree(folder, suffix):
    """Return whether cutreview's file and the peer's have the same content."""
    content = _content(folder / f"ours.{suffix}")
    return bool(content) and content == _content(folder / f"peer.{suffix}")


def _against(folder, job, suffix, rows, name, peer, target):
    """Time cutreview and a peer on one format, and return the table row."""
    if not (folder / "new100000.parquet").exists():
        apart(write_labs, folder, 100_000)
    row = faster(job, measure(ours, folder, suffix, rows), name, measure(peer, folder, rows, repeats=2), target)
    assert apart(_agree, folder, suffix)
    return row


def xlsx(folder):
    """Yield the result for writing a workbook."""
    yield _against(folder, "Coloured XLSX, 100k × 20", "xlsx", 100_000, "XlsxWriter", xlsxwriter_xlsx, 5)


def rtf(folder):
    """Yield the result for writing RTF."""
    yield _against(folder, "RTF, 5k × 8", "rtf", 5_000, "rtflite", rtflite_rtf, 20)


def pdf(folder):
    """Yield the results for writing a PDF: its time and its memory."""
    yield _against(folder, "PDF, 5k × 8", "pdf", 5_000, "ReportLab", reportlab_pdf, 3)
    yield memory("PDF, 100k × 8", measure(ours, folder, "pdf", 100_000, repeats=1), 1500)
