"""What does a model assume, such as how growth rises with rainfall?"""

from __future__ import annotations

from savanna_core.errors import InputError
from savanna_core.lazy import pd
from savanna_core.models.parameters import ParameterSet


def response_table(model: ParameterSet) -> pd.DataFrame:
    """List the points of the curves that show a model's assumptions.

    Args:
        model: The model, with the values that shape its curves.

    Returns:
        A table with a row for each point, in the units that the labels give.

    Columns:
        - `response`, `curve`: The title of the assumption, and the label of one of its curves.
        - `x_label`: What is on the horizontal axis, with its unit.
        - `x`, `y`: A point of the curve.

    Examples:
        >>> import savanna_core as sv
        >>> result = sv.response_table(sv.RainfallFire())
        >>> result["x_label"].iloc[0]
        'Rainfall W (mm/yr)'
    """
    if not (responses := model.responses()):
        raise InputError("This model has no response curves.")
    return pd.concat(
        pd.DataFrame({"response": each.title, "curve": label, "x_label": each.x_label, "x": each.x, "y": values})
        for each in responses
        for label, values in each.curves.items()
    )
