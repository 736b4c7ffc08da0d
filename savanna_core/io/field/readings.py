"""The one reader of quantities: which column of a table is what, and what the user has corrected."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from savanna_core.errors import InputError, quoted, unknown
from savanna_core.io.field.cells import MISSING, WORDS_FOR_NEVER
from savanna_core.io.field.column_names import words_of
from savanna_core.io.field.parameter_columns import read_parameter_column
from savanna_core.io.field.quantities import BIOME, YEAR, Column, Quantity, read_column, stated_unit
from savanna_core.io.field.vegetation_labels import vegetation_kind
from savanna_core.io.tables.data_tables import DataTable
from savanna_core.io.units import parse_unit
from savanna_core.models.states import KINDS
from savanna_core.words import counted, join_words

UNUSED = "none"
MOST_LISTED = 30
Slots = Mapping[str, Sequence[Quantity]]
"""What a table is read for. Each slot takes one column, as one of its quantities; the first wins a tie."""


@dataclass(frozen=True)
class Corrections:
    """What the user has said about a table, to override how it would be read.

    `uses` gives a column's role, and `units` its unit, by the column's name; a unit may also be keyed by a role.
    `labels` gives the kind of a vegetation label. A role or a kind may be `UNUSED`.
    """

    uses: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)

    def __hash__(self) -> int:
        return hash(tuple(tuple(part.items()) for part in (self.uses, self.units, self.labels)))


@dataclass(frozen=True, eq=False)
class Reading:
    """How a table was read: which column was taken for what.

    `columns` and their `rivals`, the other columns that could have served, are keyed by slot. `labels` gives each
    vegetation label's kind, or "", and its number of rows. `faults` are corrections that fit nothing in this table.
    """

    table: DataTable
    slots: Slots
    columns: dict[str, Column]
    rivals: dict[str, list[str]]
    labels: dict[str, tuple[str, int]]
    faults: list[str]

    def check(self, *slots: str) -> None:
        """Refuse a correction that fits nothing, or one of these slots whose column cannot be read."""
        faults = self.faults + [self.columns[slot].fault for slot in slots if slot in self.columns]
        if any(faults):
            raise InputError(" ".join(filter(None, faults)))

    @property
    def unused(self) -> list[str]:
        taken = {column.position for column in self.columns.values()}
        return [name for position, name in enumerate(self.table.names) if name and position not in taken]

    def listed(self) -> str:
        """The names of the table's columns, for a message."""
        return ", ".join(quoted(name) for name in self.table.names[:MOST_LISTED] if name)

    def notes(self) -> list[str]:
        notes = [note for column in self.columns.values() for note in column.notes]
        for slot, rivals in self.rivals.items():
            if rivals:
                column, others = self.columns[slot], join_words([quoted(name) for name in rivals[:5]])
                notes.append(f"For {column.quantity.label}, {quoted(column.name)} was preferred to {others}.")
        return notes

    def warnings(self) -> list[str]:
        found = [text for column in self.columns.values() for text in (column.fault, *column.warnings) if text]
        if others := [quoted(name) for name in self.table.other_tables]:
            found.insert(
                0, f"Only the sheet {quoted(self.table.sheet)} was read, and not {join_words(others)} (--sheet)."
            )
        return found

    def lines(self) -> list[str]:
        """The whole reading, as a command prints it."""
        lines = []
        for column in self.columns.values():
            line = f"Read {column.name} as {column.quantity.label}"
            if column.span:
                line += f": {column.span}"
            if column.quantity.unit and column.quantity is not YEAR and not column.unit:
                line += " (no unit is given)"
            lines.append(f"{line}.")
        if unused := self.unused:
            more = f", and {len(unused) - MOST_LISTED} more" if len(unused) > MOST_LISTED else ""
            lines.append(f"Not used: {', '.join(unused[:MOST_LISTED])}{more}.")
        for label, (kind, rows) in list(self.labels.items())[:MOST_LISTED]:
            lines.append(f"Read {quoted(label)} as {kind or 'no known kind'} ({counted(rows, 'row')}).")
        return [*lines, *self.notes(), *(f"Warning: {warning}" for warning in self.warnings())]


def read_columns(table: DataTable, slots: Slots, corrections: Corrections) -> Reading:
    """Choose a column for each slot, and read it.

    It never fails, so that a page can show what went wrong beside the means to correct it. See `Reading.check`.
    """
    roles = {quantity.role: (slot, quantity) for slot, quantities in slots.items() for quantity in quantities}
    faults: list[str] = []
    uses = _by_position(table, corrections.uses, faults)
    # A column may well share a parameter's name, so a parameter's unit is keyed by its column alone.
    unit_roles = {key for role, (slot, quantity) in roles.items() if not quantity.parameter for key in (role, slot)}
    units = _by_position(table, {k: v for k, v in corrections.units.items() if k not in unit_roles}, faults)
    faults += [str(unknown("use", role, [*roles, UNUSED])) for role in uses.values() if role not in {*roles, UNUSED}]
    chosen = {roles[role][0]: (position, roles[role][1]) for position, role in uses.items() if role in roles}
    for role, count in Counter(uses.values()).items():
        if count > 1 and role in roles and roles[role][1].parameter:
            names = join_words([quoted(table.names[position]) for position in uses if uses[position] == role])
            faults.append(f"Only one column can set {role}, but {names} were chosen.")
    columns: dict[str, Column] = {}
    rivals: dict[str, list[str]] = {}
    for slot, quantities in slots.items():
        taken = {*uses, *(column.position for column in columns.values())}
        ranked = [chosen[slot]] if slot in chosen else _candidates(table, quantities, taken, corrections)
        if ranked:
            position, quantity = ranked[0]
            if quantity.parameter:
                columns[slot] = read_parameter_column(table, position, quantity, units.get(position, ""))
            else:
                unit = units.get(position) or corrections.units.get(quantity.role) or corrections.units.get(slot, "")
                columns[slot] = read_column(table, position, quantity, unit, slot in chosen)
            rivals[slot] = list(dict.fromkeys(table.names[other] for other, _ in ranked if other != position))
    labels = _labels(table, columns, corrections.labels, faults)
    return Reading(table, slots, columns, rivals, labels, faults)


def find_column(table: DataTable, name: str) -> int:
    """The position of a column: by its exact name, or else ignoring case, or else ignoring punctuation too."""
    for spelling in (str, str.casefold, words_of):
        if matches := [i for i, header in enumerate(table.names) if spelling(header) == spelling(name)]:
            return matches[0]
    raise unknown("column", name, table.names)


def holds_numbers(table: DataTable, position: int) -> bool:
    cells = (row.cell(position) for row in table.rows[:500])
    return any(cell.lstrip("<>≤≥=-−+.,NSEW ")[:1].isdigit() or cell.casefold() in WORDS_FOR_NEVER for cell in cells)


def _holds_vegetation(table: DataTable, position: int, corrections: Corrections) -> bool:
    """Whether any of a column's labels names a kind of vegetation, or is one that the user has explained."""
    explained = set(map(words_of, corrections.labels))
    labels = list(dict.fromkeys(table.column(position)))[:500]
    return any(vegetation_kind(label) or words_of(label) in explained for label in labels)


def _by_position(table: DataTable, by_name: Mapping[str, str], faults: list[str]) -> dict[int, str]:
    """The same mapping, keyed by column position. A name that is no column is added to `faults`."""
    found = {}
    for name, text in by_name.items():
        try:
            found[find_column(table, name)] = text
        except InputError as error:
            faults.append(str(error))
    return found


def _candidates(
    table: DataTable, quantities: Sequence[Quantity], taken: set[int], corrections: Corrections
) -> list[tuple[int, Quantity]]:
    """The columns with a usual name for one of the quantities, the likeliest first.

    What a column holds counts for more than its name.
    """
    found = []
    for order, quantity in enumerate(quantities):
        for position, name in enumerate(table.names):
            if position not in taken and (match := quantity.match(name)):
                if quantity is BIOME:
                    is_unreadable = not _holds_vegetation(table, position, corrections)
                else:
                    is_unreadable = bool(quantity.read) and not holds_numbers(table, position)
                unit = parse_unit(stated_unit(table, position, quantity))
                part_of_year = quantity.role == "rainfall" and (unit.period or 1) < 1
                found.append(((is_unreadable, match.rank, part_of_year, order, position), position, quantity))
    return [(position, quantity) for _, position, quantity in sorted(found, key=lambda entry: entry[0])]


def _labels(
    table: DataTable, columns: Mapping[str, Column], corrected: Mapping[str, str], faults: list[str]
) -> dict[str, tuple[str, int]]:
    """Each vegetation label's kind and number of rows, the commonest first."""
    cells = next((table.column(c.position) for c in columns.values() if c.quantity is BIOME), [])
    counts = Counter(cell for cell in cells if cell.casefold() not in MISSING)
    kinds = {label: vegetation_kind(label) for label in counts}
    for text, kind in corrected.items():
        matches = [text] if text in kinds else [label for label in kinds if words_of(label) == words_of(text)]
        if kind not in (*KINDS, UNUSED):
            faults.append(str(unknown("kind of vegetation", kind, [*KINDS, UNUSED])))
        elif not matches and cells:
            faults.append(str(unknown("vegetation label", text, list(kinds)[:MOST_LISTED])))
        else:
            kinds |= dict.fromkeys(matches, "" if kind == UNUSED else kind)
    return {label: (kinds[label], rows) for label, rows in counts.most_common()}
