"""Columns that set one of the model's parameters for each site. A column is only ever taken for one on request."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from savanna_core.errors import InputError, quoted
from savanna_core.io.field.cells import read_plain
from savanna_core.io.field.quantities import Column, Quantity, read_column, stated_unit
from savanna_core.io.tables.data_tables import DataTable
from savanna_core.io.units import parse_unit
from savanna_core.models.parameters import ParameterSet
from savanna_core.words import counted

PREFIX = "p."
"""Marks a parameter that is named like one of a table's other roles, such as "cover"."""


def parameter_quantities(model: ParameterSet, reserved: Collection[str]) -> list[Quantity]:
    """List what a column can be taken for in this model: each parameter that is a number, but rainfall and fire."""
    quantities = []
    for name, parameter in model.parameters.items():
        if parameter.choices or parameter.role in ("rainfall", "fire"):
            continue
        usual = None if parameter.guessed else model.usual_range(name)
        quantities.append(
            Quantity(
                PREFIX + name if name in reserved else name,
                f"the parameter {name}" if parameter.label == name else f"{name} ({parameter.words})",
                read_plain,
                parameter.unit,
                parameter.limits,
                usual_max=10 * max(abs(end) for end in model.usual_range(name)),
                recognise=_never,
                parameter=name,
                usual=usual,
            )
        )
    return quantities


def _never(header: str) -> None:
    """Recognise no name, since real tables have columns named a, d and S that mean something else."""


def read_parameter_column(table: DataTable, position: int, quantity: Quantity, unit: str = "") -> Column:
    """Read a column as a parameter. `unit` overrides the table's own.

    A parameter's unit can be any text, so one that the table states is converted only where both are understood.
    """
    wanted, shown = quantity.unit or "", quoted(table.names[position])
    given = unit or _table_unit(table, position, quantity)
    differs = bool(given) and given != wanted
    if differs and (unit or _converts(given, wanted)):
        column = read_column(table, position, quantity, given, chosen=True)
    else:
        column = read_column(table, position, replace(quantity, unit=None), chosen=True)
        column.quantity = quantity
        if differs:
            column.warnings.append(
                f"{shown} is in {given}, which does not convert to the unit of {quantity.parameter} "
                f"({wanted or 'a plain number'}). Its numbers were taken as they stand."
            )
        else:
            column.unit = given
    if problems := [problem for problem in column.problems if problem]:
        column.warnings.append(
            f"{counted(len(problems), 'row has', 'rows have')} no usable value for {quantity.parameter}, and cannot be "
            f"used. The first: {problems[0]}"
        )
    if quantity.usual:
        low, high = quantity.usual
        if unusual := int(np.count_nonzero((column.values < low) | (column.values > high))):
            column.warnings.append(
                f"{shown} is outside the usual range of {quantity.parameter}, {low:g} to {high:g}, in "
                f"{counted(unusual, 'row')}. Those values were used, so check the column's unit."
            )
    return column


def _table_unit(table: DataTable, position: int, quantity: Quantity) -> str:
    """Give the unit that the table states. A time alone in a name, as in "wettest_month", is no unit."""
    stated = stated_unit(table, position, quantity)
    parsed = parse_unit(stated)
    if parsed.percent or parsed.parts.keys() - {"time"}:
        return stated
    return table.units[position]


def _converts(given: str, wanted: str) -> bool:
    if parse_unit(wanted).unknown:
        return False
    try:
        parse_unit(given).factor(wanted)
    except InputError:
        return False
    return True
