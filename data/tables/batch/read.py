"""The changes to a scenario that each row of a batch table asks for."""

import os
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ... import Scenario
from ...errors import quoted
from ..cells import plain
from ..headers import column
from ..table import InputTable, TableRow
from ..unit_columns import attach_units
from .columns import Matching, Setting
from .keys import ScenarioKeys
from .values import read_cell, suits, use_of


class BatchRow(NamedTuple):
    name: str
    changes: dict[str, Any]  # for `scenario.replace`
    faults: list[str]  # a row with any is not solved
    notes: list[str]
    shown: dict[int, Any]  # each cell as the output repeats it, by its column's position


class BatchTable:
    """A table whose columns are matched to a scenario's keys. `stated` is what the user says that a heading sets."""

    def __init__(
        self,
        scenario: Scenario,
        path: str | os.PathLike[str],
        sheet: str | None,
        decimal: str | None,
        stated: Mapping[str, str | None],
    ) -> None:
        keys = ScenarioKeys(scenario)
        asked = {column(0, heading).name for heading, key in stated.items() if key}
        self.table = table = InputTable(
            path,
            lambda name: name in asked or keys.expected(name),
            sheet,
            decimal,
            measured=lambda name: name in asked or keys.measured(name),
        )
        matching = Matching(table, keys, stated)
        self._units = scenario.units
        self._settings = matching.settings
        numeric = {setting.column: setting for setting in self._settings if setting.takes is float}
        attach_units(table, matching.unit_columns, [*numeric], lambda of, unit: suits(numeric[of], unit, self._units))
        self.used_columns = [*(setting.column for setting in self._settings), *table.unit_sources.values()]
        bare = [each for each in matching.by_usual_name if each.takes is float and not each.column.unit]
        unit_doubts = list(table.warnings)
        table.survey(list(numeric), [setting.column for setting in self._settings])
        guesses = [_guess(each) for each in bare if not any(table.cell_units.get(each.column.position, ()))]
        self.column_doubts = [*matching.doubts, *unit_doubts, *guesses]  # they concern every row
        self._omissions = table.warnings[len(unit_doubts) :]
        self.row_count = table.row_count
        self.reading = table.reading(use_of(table, setting, self._units) for setting in self._settings)
        self.warnings = (*self.column_doubts, *self._omissions, *table.doubts_by_kind())
        self._name_column = next((each for each in table.columns if each.name == "name"), None)
        self.columns_but_name = [each for each in table.columns if each is not self._name_column]

    def rows(self) -> Iterator[BatchRow]:
        rows = map(self._read, self.table.rows())
        first = next(rows)
        first.notes.extend(self._omissions)  # the output has nothing but rows in which to say so
        yield first
        yield from rows

    def _read(self, row: TableRow) -> BatchRow:
        name = row.cells[self._name_column.position] if self._name_column else ""
        name = f"row {row.line}" if name == "" else str(name)
        shown: dict[int, Any] = {each.position: plain(row.cells[each.position]) for each in self.columns_but_name}
        notes = [f"row {row.line}: {self.table.doubts[row.line]}"] if row.line in self.table.doubts else []
        if row.fault:
            return BatchRow(name, {}, [row.fault], notes, shown)
        changes = {}
        faults = []
        for setting in self._settings:
            if row.cells[setting.column.position] == "":
                continue
            try:
                value = read_cell(self.table, row, setting, self._units)
            except ValueError as error:
                faults.append(f"{self.table.place(row, setting.column)}: {error}")
                continue
            shown[setting.column.position] = value.shown
            if value.note:
                notes.append(value.note)
            if value.given is not None:
                changes[setting.target.spelt_out] = value.given
        return BatchRow(name, changes, faults, notes, shown)


def _guess(setting: Setting) -> str:
    heading = setting.column.heading
    ways = f'--column "{heading}=none" carries it through, and "{heading}={setting.target}" ends this warning'
    return f"column {quoted(heading)} has no unit, and is taken for {setting.target} by its name alone ({ways})"
