"""Finding a case's tables in a folder or a workbook."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from ssdop.core.errors import InputError, Problem
from ssdop.inputs.files.decoding import decode, read_bytes
from ssdop.inputs.files.frames import read_parquet
from ssdop.inputs.files.sheet import Sheet
from ssdop.inputs.files.text import read_text
from ssdop.inputs.findings import Findings
from ssdop.inputs.layout.find import has_header
from ssdop.inputs.layout.header import is_own
from ssdop.inputs.spelling import closest, match, printable, quote, suggest
from ssdop.schema.inputs import INPUT_TABLES, SETTINGS_TABLE, InputTable

CASE_TABLES = {SETTINGS_TABLE.name: SETTINGS_TABLE, **INPUT_TABLES}
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
TABLE_SUFFIXES = (".csv", ".tsv", ".parquet", *WORKBOOK_SUFFIXES)
HELP_SHEET = "_help"
_DOCUMENTS = (".yaml", ".yml", ".md", ".py", ".ipynb", ".pdf", ".png", ".docx", ".pptx", ".html")
_FORMATS = "Save it as .csv, .xlsx or .parquet."


@dataclass
class Sources:
    """What was found at a path. `own` has the files and sheets that the user marked to be skipped."""

    place: str
    sheets: dict[str, Sheet] = field(default_factory=dict)
    seen: dict[str, str] = field(default_factory=dict)  # the source of each table, also if it could not be read
    own: list[str] = field(default_factory=list)

    def claim(self, title: str, source: str, findings: Findings) -> InputTable | None:
        """The table that a file or sheet of this title holds, unless it is unknown or has come before."""
        name = match(title, CASE_TABLES)
        if name is None:
            remedy = f"{suggest(title, CASE_TABLES)} If it is your own, start its name with _ to have it skipped."
            findings.add(Problem(f"There is no table called {quote(title)}.", remedy.strip(), source, value=title))
            if (meant := closest(title, CASE_TABLES, cutoff=0.75)) and meant not in self.seen:
                findings.damage(CASE_TABLES[meant], *CASE_TABLES[meant].names)
            return None
        if name in self.seen:
            remedy = "Remove one of them, or start its name with _."
            findings.add(Problem(f"The table {name} is also in {self.seen[name]}.", remedy, source))
            return None
        self.seen[name] = source
        return CASE_TABLES[name]

    def add(self, titled: dict[str, Sheet | None], findings: Findings) -> None:
        for title, sheet in sorted(titled.items(), key=lambda item: match(item[0], CASE_TABLES) is None):
            if sheet is None:
                self.own += [] if title == HELP_SHEET else [f"{self.place}, sheet {printable(title)}"]
            elif (sheet.rows or match(title, CASE_TABLES)) and (table := self.claim(title, sheet.source, findings)):
                self.sheets[table.name] = sheet


def find_sources(path: Path, findings: Findings) -> Sources:
    """Raises InputError if the path is no case at all."""
    place = printable(str(path))
    try:
        if path.is_dir():
            return _in_folder(path, findings)
        exists = path.exists()
    except OSError as error:
        raise InputError(Problem(f"The path cannot be read: {error.strerror}.", "Check it.", place)) from None
    if not exists:
        raise InputError(Problem("There is no such file or folder.", _near(path) or "Check the path.", place))
    if path.suffix.lower() not in WORKBOOK_SUFFIXES:
        remedy = "Name the folder that holds the tables, or save the workbook as .xlsx."
        if path.suffix.lower() in (".yaml", ".yml"):
            remedy = "If it is a grid, run `ssdop sweep` on it, or name the case that it points to."
        raise InputError(
            Problem("A case is a folder of tables or an .xlsx workbook, and this is neither.", remedy, place)
        )
    sources = Sources(printable(path.name))
    sources.add(_workbook(read_bytes(path, place), sources.place), findings)
    return sources


def read_file(path: Path, source: str, table: InputTable, findings: Findings) -> Sheet:
    """The one table that a file holds."""
    data = read_bytes(path, source)
    suffix = path.suffix.lower()
    if not data.strip():
        raise InputError(Problem("The file is empty.", "Export it again; a table needs at least its header.", source))
    if suffix == ".parquet":
        return read_parquet(data, source)
    if suffix in WORKBOOK_SUFFIXES:
        return _only_sheet(_workbook(data, source), source, table, findings)
    if data.startswith((b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0")):
        raise InputError(Problem("The file is not text, whatever its name says.", _FORMATS, source))
    return read_text(decode(data, source), source, table)


def sheet_titles(path: Path) -> list[str]:
    """Empty if the file is no workbook."""
    try:
        return list(_workbook(read_bytes(path, str(path)), str(path), wanted=lambda title: False))
    except InputError:
        return []


def table_title(path: Path) -> str:
    """A file's name without its endings, of which Windows easily adds a second."""
    stem = Path(path.stem)
    return stem.stem if stem.suffix.lower() in TABLE_SUFFIXES and is_readable(path) else path.stem


def is_readable(path: Path) -> bool:
    return path.suffix.lower() in (*TABLE_SUFFIXES, ".txt")


def _in_folder(folder: Path, findings: Findings) -> Sources:
    sources = Sources(printable(str(folder)))
    files = [path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "~$"))]
    if not any(match(table_title(path), CASE_TABLES) for path in files):
        inside = [path for path in files if path.suffix.lower() in WORKBOOK_SUFFIXES or any(path.glob("periods.*"))]
        remedy = f"Did you mean {quote(str(inside[0]))}?" if inside else "`ssdop init DIR` writes one to start from."
        raise InputError(Problem("The folder has none of the tables of a case.", remedy, sources.place))
    # Proper tables come first: what is said about the other files depends on which tables are still missing.
    for path in sorted(files, key=lambda path: not (is_readable(path) and match(table_title(path), CASE_TABLES))):
        title, source = table_title(path), printable(path.name)
        meant = match(title, CASE_TABLES) or closest(title, CASE_TABLES, cutoff=0.8)
        if is_own(title):
            sources.own += [source] if path.suffix.lower() in TABLE_SUFFIXES else []
        elif path.suffix.lower() in TABLE_SUFFIXES or (is_readable(path) and meant):
            if table := sources.claim(title, source, findings):
                with findings.catching(table):
                    sources.sheets[table.name] = read_file(path, source, table, findings)
        elif meant and meant not in sources.seen and path.is_file() and path.suffix.lower() not in _DOCUMENTS:
            findings.add(Problem(f"The table {meant} cannot be read in this form.", _FORMATS, source))
            findings.damage(CASE_TABLES[meant], *CASE_TABLES[meant].names)
    return sources


def _workbook(
    data: bytes, source: str, wanted: Callable[[str], bool] = lambda title: not is_own(title)
) -> dict[str, Sheet | None]:
    from ssdop.inputs.files.workbook import read_workbook  # openpyxl is slow to import

    return read_workbook(data, source, wanted)


def _only_sheet(titled: dict[str, Sheet | None], source: str, table: InputTable, findings: Findings) -> Sheet:
    """Of a workbook that stands for one table, the sheet with that table's name or else with its header."""
    sheets = {title: sheet for title, sheet in titled.items() if sheet and sheet.rows}
    if not sheets:
        raise InputError(Problem("The workbook is empty.", "A table needs at least its header.", source))
    named = [title for title in sheets if match(title, [table.name])]
    fitting = named or [title for title, sheet in sheets.items() if has_header(sheet, table)] or list(sheets)[:1]
    remedy = "Start the names of your own sheets with _."
    if len(fitting) > 1:
        message = f"The sheets {' and '.join(map(quote, fitting))} could each be the table {table.name}."
        raise InputError(Problem(message, remedy, source))
    for title in sheets.keys() - fitting:
        message = f"This sheet is not read: the table {table.name} is taken from {quote(fitting[0])}."
        findings.add(Problem(message, remedy, sheets[title].source, severity="warning"))
    return sheets[fitting[0]]


def _near(path: Path) -> str:
    try:
        return suggest(path.name, (other.name for other in path.parent.iterdir()))
    except OSError:
        return ""
