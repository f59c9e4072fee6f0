"""Read one sheet of an Excel or OpenDocument workbook."""

from geogrid.core.errors import InputError
from geogrid.options.reading import ReadOptions
from geogrid.readers.formats.layers import choose_layer
from geogrid.readers.formats.unpack import Input
from geogrid.readers.table import Table, as_text
from geogrid.readers.text.heading import HEAD_ROWS, Record, assume_heading, find_heading
from geogrid.readers.text.rows import no_rows, table_of_rows


def sheet_names(file: Input) -> list[str]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with file.path.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as book:
            return list(book.sheet_names)
    except CalamineError:
        return []


def read_sheet(file: Input, options: ReadOptions) -> Table:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with file.path.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as book:

            def rows_of(sheet: str, count: int | None = None) -> list[Record]:
                worksheet = book.get_sheet_by_name(sheet, load_merged_cells=False)
                cells = worksheet.to_python(skip_empty_area=False, nrows=count)
                texts = ([as_text(cell) for cell in row] for row in cells)
                return [(number, row) for number, row in enumerate(texts, 1) if any(row)]

            def has_table(sheet: str) -> bool:
                return find_heading(rows_of(sheet, HEAD_ROWS)) is not None

            sheet = choose_layer(file, "sheet", book.sheet_names, has_table)
            records = rows_of(sheet)
    except CalamineError as error:
        remedy = (
            "Save it again, without a password."
            if "password" in str(error).lower()
            else "Delete any stray cell far from the table and save it again, or save it as CSV."
        )
        raise InputError(f"{file.name}: cannot be read as a workbook ({error}). {remedy}") from None
    heading = find_heading(records[:HEAD_ROWS])
    if heading is None and options.join:
        heading = assume_heading(records)
    if heading is None:
        raise no_rows(f"{file.name}, sheet {sheet}")
    body = [record for record in records if record[0] >= heading.start]
    return table_of_rows(file.name, f"workbook (sheet {sheet})", heading, body)
