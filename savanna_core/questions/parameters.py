"""What are the model's values, and what does it assume?"""

from savanna_core.analysis.responses import response_table
from savanna_core.io.parameters.files import parameter_table
from savanna_core.views.calls import call
from savanna_core.views.question import Command, Question

PARAMS = Command(
    "params", "the full, checked parameter set, as a parameter file", usual="parameters", takes_parameter_file=True
)
PARAMETERS = Question(
    name="parameters",
    command=PARAMS,
    what="parameters",
    call=lambda request: request.view.model,
    table=lambda model, view: call(parameter_table, model),
    model_file=lambda model: model,
    keeps_whole="parameters",
)
RESPONSES = Question(
    name="responses",
    command=PARAMS,
    what="responses",
    call=lambda request: call(response_table, request.view.model),
    table=lambda table, view: table,
)
