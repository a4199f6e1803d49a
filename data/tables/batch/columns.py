"""Which column of a batch table changes which key of the scenario, and in which unit."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ... import InputError, Units
from ...errors import quoted
from ...fields import Quantity
from ...items.synonyms import competing_keys, either, hint, meaning
from ...units.conversion import Dimension, dimension_of
from ...units.words import in_standard_words, without_counts
from ..cells import is_number
from ..headers import Column, column
from ..table import InputTable
from ..unit_columns import unit_columns
from .keys import ScenarioKeys, Target

_SURE_LETTERS = ("D", "K", "h")  # any other, on its own, is as likely a p-value or a coordinate
_PIECES = re.compile(r"(?<=[ (\[/])(units?|items?|pieces?|pcs)\b(?! *(cost|price))", re.IGNORECASE)


class Setting(NamedTuple):
    """A column that sets a key."""

    column: Column  # with the unit that its heading comes to
    target: Target
    takes: type
    quantity: Quantity | None


def unit_fault(unit: str, quantity: Quantity, units: Units) -> str:
    """Why a unit does not suit a key; empty if it does."""
    if re.search(r"\d\d", without_counts(in_standard_words(unit))[0]):
        return f"{quoted(unit)} has a multiplier, such as thousands, which is not read; write the numbers out in full"
    if re.search(r"[+±Δ]|change|increase|decrease", unit, re.IGNORECASE):
        return f"{quoted(unit)} looks like a change; give the new values themselves"
    faults = []
    for dimension in (quantity.dimension, *quantity.bases):
        try:
            units.convert(f"1 {unit}", dimension)
            if dimension == quantity.dimension or _counts_animals_alike(unit, dimension, units):
                return ""
        except ValueError as error:
            faults.append(str(error))
    return faults[0]


def _counts_animals_alike(unit: str, basis: str, units: Units) -> bool:
    """Only a unit that names animals chooses a basis in animals: "per year" is no demand in head."""
    return dimension_of(unit, units.currency).animal == Dimension.parse(basis).animal


class Matching:
    """A key's own name comes first, and must be usable. A usual name is applied where it is, and else is a doubt."""

    def __init__(self, table: InputTable, keys: ScenarioKeys, stated: Mapping[str, str | None]) -> None:
        self._table, self._keys = table, keys
        self._cells, self._notices = table.sample, table.notices
        self._found: dict[Target, Setting] = {}
        self._faults: list[str] = []
        self.doubts: list[str] = []  # about columns that are carried through, for every row's message
        self.by_usual_name: list[Setting] = []

        settled = {table.named("column", heading): key for heading, key in stated.items()}
        for each, key in settled.items():
            self._take_as_stated(each, key)
        self._stated = set(self._found)
        free = [self._in_weights(each) for each in table.columns if each not in settled and each.name != "name"]
        free = [each for each in free if not (each.name and self._take_by_key(each))]
        self.unit_columns = {each: units for each, units in unit_columns(table).items() if each in free}
        for each in self._take_by_usual_name([each for each in free if each.name and each not in self.unit_columns]):
            self._query(each)
        self._check_for_two_tables()
        if not self._found and not self._faults:
            no_key = f"{table.path}: no column is a key of the scenario; name one like demand or growth.rate"
            self._faults += [no_key, *self.doubts]
        if self._faults:
            raise InputError(*self._faults)
        self.settings = sorted(self._found.values(), key=lambda setting: setting.column.position)

    def _refuse(self, of: Column, text: str) -> None:
        self._faults.append(f"{self._table.path}: column {quoted(of.heading)}{text}")

    def _doubt(self, of: Column, why: str, key: str = "KEY") -> None:
        ways = f'--column "{of.heading}={key}" applies it, and "{of.heading}=none" ends this warning'
        self.doubts.append(f"column {quoted(of.heading)} is not applied: {why} ({ways})")

    def _in_weights(self, of: Column) -> Column:
        """Textbooks count in units. Where an animal weighs 1, as in the classic EOQ, that is the unit of weight."""
        if _PIECES.search(of.heading) and all(item.weight_range == (1, 1) for item in self._keys.scenario.items):
            in_weights = _PIECES.sub(self._keys.scenario.units.weight, of.heading)
            return column(of.position, in_weights)._replace(heading=of.heading)
        return of

    def _holds_numbers(self, of: Column) -> bool:
        cells = self._cells[of.position]
        return 2 * sum(map(is_number, cells)) >= len(cells)

    def _setting(self, of: Column, target: Target, period: str = "") -> tuple[Setting, str]:
        """The column with its whole unit, and why that does not suit the key, if it does not."""
        units, quantity, takes = self._keys.scenario.units, self._keys.quantity(target), self._keys.takes(target)
        named = meaning(of.unit)
        unit = "" if named and named.key == target.key else of.unit  # "Holding cost (h)" is not in hours
        if quantity is None or not (unit or period):
            return Setting(of._replace(unit=unit), target, takes, quantity), ""
        tried = [unit] if unit else []
        tried += [f"{unit}/{period}"] if period else [f"/{unit}"] if f"/{unit}" in of.heading else []
        if Dimension.parse(quantity.dimension).weight == 1:  # "Demand per year" is in the scenario's weight
            tried += [units.weight + re.sub("^per ", "/", each, flags=re.IGNORECASE) for each in tried]
        fitting = next((each for each in tried if not unit_fault(each, quantity, units)), None)
        fault = "" if fitting else unit_fault(f"{unit}/{period}" if period else unit, quantity, units)
        return Setting(of._replace(unit=fitting or unit), target, takes, quantity), fault

    def _take(self, setting: Setting) -> None:
        if setting.target in self._found:
            self._refuse(setting.column, f" sets {setting.target} a second time; remove one of the two")
        self._found[setting.target] = setting

    def _take_as_stated(self, of: Column, key: str | None) -> None:
        if key is None:
            return
        named = column(0, key)
        usual = self._keys.usual(named.stem)
        target = self._keys.exact(named.name, dormant_too=True) or (usual[0] if usual else None)
        if target is None:
            advice = hint(key, dict.fromkeys(self._keys.known.values()))
            raise InputError(f"--column: {quoted(key)} is not a key; {advice}")
        own = meaning(of.stem)
        period = "" if named.unit or own is None else own.period
        setting, fault = self._setting(of._replace(unit=named.unit or of.unit), target, period)
        if fault:
            self._refuse(of, f': {fault}; state the unit too, like --column "{of.heading}={target} [UNIT]"')
        self._take(setting)

    def _take_by_key(self, of: Column) -> bool:
        target = self._keys.exact(of.whole_name)
        if target and of.whole_name != of.name:  # what looked like a unit is the end of its name
            of = of._replace(unit=of.unit if of.heading.endswith(("]", ")")) else "")
        target = target or self._keys.exact(of.name)
        if target is None:
            return False
        # A column of numbers that is called like a table is that table's main key.
        if (main := meaning(target.key)) and self._cells[of.position] and self._holds_numbers(of):
            target = target._replace(key=main.key if main.key.startswith(f"{target.key}.") else target.key)
        if target in self._stated:
            self._notices.append(
                f"column {quoted(of.heading)} is not applied, because --column names another for {target}"
            )
            return True
        setting, fault = self._setting(of, target)
        is_of_a_count = bool(re.search(r"(/|per[ _])(animal|head|bird|chick|cycle|batch)\w*$", of.heading, re.I))
        if target in self._found and is_of_a_count:
            fault = "another column sets it"
        if fault and is_of_a_count:  # "demand per bird" may be a figure of the user's own
            self._doubt(of, f"for {target}, {fault}")
            return True
        kinds_vary = any(each.name.endswith(("growth.kind", "growth_kind")) for each in self._table.columns)
        if fault and self._keys.has(target) and not kinds_vary and len(self._keys.scenario.items) == 1:
            self._refuse(of, f": {fault}")
        self._take(setting)
        return True

    def _take_by_usual_name(self, columns: list[Column]) -> Iterator[Column]:
        """Apply those whose meaning is certain, and pass on those that have no usual name."""
        named = {each: self._keys.usual(each.heading) or self._keys.usual(each.stem) for each in columns}
        targets = [found[0] for found in named.values() if found]
        symbols = sum(found[1].is_symbol for found in named.values() if found)
        in_symbols = symbols > 1 or (len(targets) == 1 and not self._found)
        for each, found in named.items():
            if found is None:
                yield each
                continue
            target, sense = found
            setting, fault = self._setting(each, target, sense.period)
            if setting.takes is float and not self._holds_numbers(each):
                self._notices.append(f"column {quoted(each.heading)} could be {target}, but holds no numbers")
            elif target in self._found:
                self._doubt(each, f"column {quoted(self._found[target].column.heading)} sets {target}", str(target))
            elif targets.count(target) > 1:
                self._doubt(each, f"another column could be {target} too", str(target))
            elif not self._keys.has(target):
                self._doubt(each, f"it may be {target}, which the scenario does not have", str(target))
            elif fault:
                self._doubt(each, f"for {target}, {fault}", f"{target} [UNIT]")
            elif len(each.stem) == 1 and each.stem.isascii() and each.stem not in _SURE_LETTERS and not in_symbols:
                self._doubt(each, f"it may be the symbol for {target}", str(target))
            elif others := [key for key in competing_keys(each.stem) if self._keys.has(Target(key))]:
                self._doubt(each, f"it may be {either([str(target), *others])}")
            else:
                self._found[target] = setting
                self.by_usual_name.append(setting)

    def _query(self, of: Column) -> None:
        """Refuse a slip in a key's name, and doubt whatever else may have been meant as one."""
        keys, is_near = self._keys, self._keys.is_near_miss(of.name)
        possible = keys.possible(of.stem)
        dormant = keys.exact(of.name, dormant_too=True)
        if dormant:
            if keys.quantity(dormant) or "." in dormant.key:
                self._doubt(of, f"the scenario has no {dormant}", str(dormant))
            else:
                self._notices.append(f"column {quoted(of.heading)} is named like the table {dormant}, and sets nothing")
        elif keys.is_misaddressed(of.name) or (is_near and possible):
            possible = possible or keys.possible(of.stem.rpartition(".")[2]) or keys.possible(of.stem.partition(".")[0])
            guess = f"did you mean {either(possible[:8])}? " if possible else ""
            self._refuse(of, f' is not a key; {guess}To carry it through, pass --column "{of.heading}=none"')
        elif self._holds_numbers(of) and self._cells[of.position]:
            if possible := possible or keys.possible(of.stem, loosely=True):
                self._doubt(of, f"it may be {either(possible[:4])}", possible[0] if len(possible) == 1 else "KEY")
            elif is_near:
                self._doubt(of, "it is not a key")

    def _check_for_two_tables(self) -> None:
        """An empty column between two that are in use, with a heading repeated, suggests tables side by side."""
        used = [setting.column.position for setting in self._found.values()] or [0]
        names = [each.name for each in self._table.columns if each.name]
        gaps = [at for at in range(min(used), max(used)) if not self._table.columns[at].name and not self._cells[at]]
        if gaps and len(set(names)) < len(names):
            self.doubts.append(f"column {gaps[0] + 1} is empty, but the tables on either side of it are read as one")
