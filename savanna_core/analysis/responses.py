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
        The columns `response`, `curve`, `x_label`, `x` and `y`, in the units that the labels give.
    """
    if not (responses := model.responses()):
        raise InputError("This model has no response curves.")
    return pd.concat(
        pd.DataFrame({"response": each.title, "curve": label, "x_label": each.x_label, "x": each.x, "y": values})
        for each in responses
        for label, values in each.curves.items()
    )
