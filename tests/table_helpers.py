"""Small tables and workbooks for the tests, and a user who does as a message says."""

import ast
import io
import re
import warnings

import openpyxl
import pytest

import workbench as wb


def read(source, **options):
    return wb.read(source.encode() if isinstance(source, str) else source, **options)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def xlsx(**sheets):
    return saved(workbook(**sheets))


def reliability(G, terminals=None):
    """With p = 0.9 where the file has none."""
    has_p = any("p" in data for *_, data in G.edges(data=True))
    return pytest.approx(
        wb.reliability(G, terminals, None if has_p else 0.9).reliability, abs=1e-13
    )


def complaint(source, **options):
    """The error that reading gives, or else its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            read(source, **options)
        except wb.InputError as error:
            return str(error)
    return " ".join(str(warning.message) for warning in caught)


def advice(message):
    """The arguments that a message spells out, each as keywords for `read`."""
    found = re.findall(r"""(\w+)=(\{.*?\}|\[.*?\]|'[^']*'|"[^"]*"|True|False)""", message)
    return [{name: ast.literal_eval(value)} for name, value in found if "..." not in value]
