"""A year-by-year table of rainfall, fire or any other parameters."""

import contextlib

import numpy as np

from savanna_core import limits
from savanna_core.analysis.scenarios import Course
from savanna_core.errors import InputError
from savanna_core.io.column_names import columns_for, measures
from savanna_core.io.data_tables import read_table
from savanna_core.io.numbers import parse_number
from savanna_core.io.parameter_files import find_parameter, refusal
from savanna_core.io.tables import Source
from savanna_core.models import Model

_ROLES = {"rainfall": ("W", False), "frequency": ("f", False), "interval": ("f", True)}


def read_course(source: Source, model: Model) -> Course:
    """A `year` column and one for each parameter that changes. Without years, the rows count from 0."""

    def parameter_of(name: str) -> tuple[str, bool] | None:
        """The parameter that a column gives, and whether as its reciprocal."""
        with contextlib.suppress(InputError):
            return find_parameter(type(model), name).name, False
        return next(
            (found for role, found in _ROLES.items() if measures(name, role) and found[0] in model.values), None
        )

    table = read_table(source, lambda name: bool(parameter_of(name)) or measures(name, "year"))
    limits.require_at_most(len(table.rows), limits.COURSE_ROWS, "rows")
    columns = {position: found for position, name in enumerate(table.names) if (found := parameter_of(name))}
    if not columns:
        raise InputError(f"No column names a parameter. Use a header such as: year,{','.join(model.default_axes)}")
    if len({name for name, _ in columns.values()}) < len(columns):
        raise InputError("Two columns give the same parameter. Keep one.")
    columns |= dict.fromkeys(columns_for(table.names, "year")[:1], ("year", False))

    faults = [(row.line, fault) for row in table.rows if (fault := table.row_fault(row))]
    values: dict[str, list[float]] = {}
    for position, (name, reciprocal) in columns.items():
        mark, values[name] = table.decimal_mark(position), []
        for row in table.rows:
            try:
                number = parse_number(row.cell(position), table.names[position], mark)
                if reciprocal and number <= 0:
                    raise InputError(f"{table.names[position]} must be positive.")
                number = 1 / number if reciprocal else number
                if name != "year":
                    model.checked_values(name, number)
                elif values[name] and number <= values[name][-1]:
                    raise InputError("the years must rise from each row to the next.")
                values[name].append(number)
            except InputError as error:
                faults.append((row.line, str(error)))
    if faults:
        raise refusal(faults)
    return Course.yearly(values.pop("year", np.arange(len(table.rows))), **values)
