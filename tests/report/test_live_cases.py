"""The formulas of a business case's sheet, recalculated by LibreOffice, against the model's own discounting."""

import shutil
import subprocess

import openpyxl
import pytest


def figures(sheet):
    return {row[0]: row[1] for row in sheet.values}


def recalculated(books, folder):
    """openpyxl drops the stored results as it saves, so what comes back was calculated."""
    if not (office := shutil.which("soffice")):
        pytest.skip("LibreOffice is not installed")
    paths = [folder / f"{number}.xlsx" for number in range(len(books))]
    for book, path in zip(books, paths, strict=True):
        book.save(path)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out", *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return [openpyxl.load_workbook(folder / "out" / path.name, data_only=True) for path in paths]
