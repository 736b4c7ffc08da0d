"""A year-by-year table of rainfall, fire or any other parameters."""

import contextlib
from dataclasses import replace
from difflib import get_close_matches
from functools import partial

import numpy as np

from savanna_core import limits
from savanna_core.analysis.tipping.scenarios import Course
from savanna_core.errors import InputError, quoted
from savanna_core.io.field import cells as field_cells
from savanna_core.io.field import quantities as q
from savanna_core.io.field.column_names import EXACT, NameMatch, is_measurement, name_and_unit
from savanna_core.io.field.readings import UNUSED, Corrections, Reading, Slots, holds_numbers, read_columns
from savanna_core.io.parameters.files import refusal
from savanna_core.io.parameters.values import find_parameter
from savanna_core.io.tables.data_tables import DataTable, read_table
from savanna_core.io.tables.files import Source
from savanna_core.io.tables.names import name_key
from savanna_core.models import Model
from savanna_core.models.parameters import Parameter


def read_course(source: Source, model: Model) -> Course:
    """A `year` column and one for each parameter that changes. Without years, the rows count from 0."""
    return course_from(course_reading(course_table(source, model), model, Corrections()), model, Corrections())


def course_table(source: Source, model: Model, sheet: str | None = None) -> DataTable:
    table = read_table(source, lambda name: is_measurement(name) or bool(_parameter_named(model, name)), sheet)
    limits.require_at_most(len(table.rows), limits.COURSE_ROWS, "rows")
    return table


def course_reading(table: DataTable, model: Model, corrections: Corrections) -> Reading:
    """Choose and read a column for the year and for each parameter that has one.

    A column that has the very name of the model's rainfall or fire is that, whatever the name.
    """
    slots = _slots(model)
    own = {name: slots[name][0].role for name in table.names if name in slots and slots[name][0].match(name) is None}
    return read_columns(table, slots, replace(corrections, uses=own | dict(corrections.uses)))


def _slots(model: Model) -> Slots:
    by_role = {"rainfall": [q.RAINFALL], "fire": [q.FREQUENCY, q.INTERVAL], "fire interval": [q.INTERVAL, q.FREQUENCY]}
    measured = {model.parameter_for(role): quantities for role, quantities in by_role.items()}  # type: ignore[arg-type]
    slots = {
        name: measured.get(name) or [_quantity(model, parameter)]
        for name, parameter in model.parameters.items()
        if not parameter.choices
    }
    return {"year": [q.YEAR], **slots}


def _quantity(model: Model, parameter: Parameter) -> q.Quantity:
    return q.Quantity(
        parameter.name, f"{parameter.words} ({parameter.name})", field_cells.read_plain, parameter.unit,
        parameter.limits, 100 * max(map(abs, model.usual_range(parameter.name))),
        recognise=partial(_match, model, parameter.name),
    )  # fmt: skip


def _match(model: Model, name: str, header: str) -> NameMatch | None:
    return NameMatch(EXACT) if _parameter_named(model, header) == name else None


def _parameter_named(model: Model, header: str) -> str | None:
    with contextlib.suppress(InputError):
        return find_parameter(type(model), name_and_unit(header)[0]).name
    return None


def course_from(reading: Reading, model: Model, corrections: Corrections) -> Course:
    """The course in a table that has been read. Any faulty row refuses the whole table."""
    table, columns = reading.table, reading.columns
    check_course_columns(reading, model, corrections)
    faults = [(row.line, fault) for row in table.rows if (fault := table.row_fault(row))]
    values = {}
    for slot, column in columns.items():
        reciprocal = column.quantity is not reading.slots[slot][0]
        with np.errstate(divide="ignore"):
            values[slot] = 1 / column.values if reciprocal else column.values
        for place, (row, problem) in enumerate(zip(table.rows, column.problems, strict=True)):
            if not problem and column.values[place] != column.far_ends[place]:
                problem = f"{column.name} is a range, and a scenario needs one value."
            elif not problem and slot == "year" and place and values[slot][place] <= values[slot][place - 1]:
                problem = "the years must rise from each row to the next."
            elif not problem and slot != "year" and (fault := model.parameters[slot].limits.fault(values[slot][place])):
                problem = f"{slot} {fault}."
            if problem:
                faults.append((row.line, problem))
    if faults:
        raise refusal(faults)
    course = Course.yearly(values.pop("year", np.arange(len(table.rows))), values)
    return replace(
        course, times=course.times / (model.time_unit.years or 1.0)
    )  # a table is in years, whatever the model


def check_course_columns(reading: Reading, model: Model, corrections: Corrections) -> None:
    """Refuse a column that cannot be read, two for one parameter, or one that looks like a misspelt parameter."""
    reading.check(*reading.columns)
    advice = f"Correct or remove it, or say what it is (--use COLUMN=NAME, or COLUMN={UNUSED})."
    for slot, rivals in reading.rivals.items():
        if rivals and slot != "year":
            names = f"{quoted(reading.columns[slot].name)} and {quoted(rivals[0])}"
            raise InputError(
                f"Two columns give the same parameter: {names}. Keep one, or say which to leave out (--use)."
            )
    spellings = {name_key(name): name for name in (*model.parameters, "rainfall", "frequency", "interval", "year")}
    for name in reading.unused:
        near = get_close_matches(name_key(name), spellings, 1, 0.75)
        if near and name not in corrections.uses and holds_numbers(reading.table, reading.table.names.index(name)):
            raise InputError(f"{quoted(name)} is an unknown parameter. Did you mean {spellings[near[0]]}? {advice}")
    if not reading.columns.keys() - {"year"}:
        raise InputError(f"No column names a parameter. Use a header such as: year,{','.join(model.default_axes)}")


def course_warnings(reading: Reading) -> list[str]:
    warnings = []
    if "year" not in reading.columns:
        warnings.append("No column gives the year, so each row is taken to last one year.")
    if left_out := [quoted(name) for name in reading.unused]:
        warnings.append(f"The scenario leaves out {', '.join(left_out[:10])}.")
    return warnings
