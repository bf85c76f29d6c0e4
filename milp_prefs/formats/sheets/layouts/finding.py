"""Tries the layouts in turn, the least mistakable first."""

from collections.abc import Collection

from milp_prefs.formats.base import Options
from milp_prefs.formats.sheets.columns import Columns
from milp_prefs.formats.sheets.layouts.choice_columns import headed_choices, lists_in_cells, unheaded_choices
from milp_prefs.formats.sheets.layouts.grid_columns import grid, items_column
from milp_prefs.formats.sheets.layouts.layout import Layout
from milp_prefs.formats.sheets.layouts.pair_columns import pairs_with_values, pairs_without_values
from milp_prefs.formats.sheets.scores import Values
from milp_prefs.formats.tabular.cells import Sheet
from milp_prefs.formats.tabular.headings import choice_number


def find_layout(sheet: Sheet, values: Values, options: Options, known: Collection[str]) -> tuple[Columns, Layout]:
    """The columns of the sheet, which is transposed if its rows are the items, and their layout."""
    has_choices_down = [choice_number(row.cell(0)) for row in sheet.rows[1:3]] == [1, 2]
    if options.transpose or (options.transpose is None and has_choices_down and _holds_names(sheet, values)):
        turned = sheet.transposed(Columns(sheet, values).best("item") or 0)
        columns = Columns(turned, values, known, options.agent_column)
        return columns, _other_than_grid(columns, options) or grid(columns)
    columns = Columns(sheet, values, known, options.agent_column)
    if layout := _other_than_grid(columns, options):
        return columns, layout
    if options.transpose is None and (first := items_column(columns)) is not None:
        for row in (row for row in sheet.rows if 1 < len(row.cells) < len(sheet.rows[0].cells)):
            raise sheet.error(row, len(row.cells), "the row ends before the header does")
        columns = Columns(sheet.transposed(first), values, known)
    return columns, grid(columns)


def _holds_names(sheet: Sheet, values: Values) -> bool:
    return not any(map(values.is_value, sheet.rows[1].cells[1:]))


def _other_than_grid(columns: Columns, options: Options) -> Layout | None:
    return (
        headed_choices(columns)
        or pairs_with_values(columns, options)
        or unheaded_choices(columns)
        or lists_in_cells(columns)
        or pairs_without_values(columns, options)
    )
