"""Workbooks whose cells are stored as other programs store them."""

import io
import re
import zipfile

import openpyxl

CALCULATED = '<calcPr calcId="191029"/>'
NOT_CALCULATED = '<calcPr calcId="124519" fullCalcOnLoad="1"/>'
SHEET = "xl/worksheets/sheet1.xml"


def workbook_parts(rows, merged=(), calculation=CALCULATED) -> dict[str, bytes]:
    """A cell that starts with "<", or with its type as in 't="e"><', is the XML inside it."""
    book, raw = openpyxl.Workbook(), {}
    for row in rows:
        book.active.append(row)
    for row in book.active.iter_rows():
        for cell in row:
            if str(cell.value).startswith(("<", 't="')):
                raw[cell.coordinate], cell.value = cell.value, 0
    book.save(file := io.BytesIO())
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for name, xml in raw.items():
        inside = f">{xml}" if xml.startswith("<") else f" {xml}"
        parts[SHEET] = re.sub(f'<c r="{name}".*?</c>', f'<c r="{name}"{inside}</c>', parts[SHEET])
    areas = "".join(f'<mergeCell ref="{area}"/>' for area in merged)
    parts[SHEET] = parts[SHEET].replace(
        "</sheetData>", "</sheetData>" + f"<mergeCells>{areas}</mergeCells>" * bool(areas)
    )
    parts["xl/workbook.xml"] = re.sub("<calcPr.*?>", calculation, parts["xl/workbook.xml"])
    return {name: text.encode() for name, text in parts.items()}


def save_parts(path, parts, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method, compresslevel=1) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return path
