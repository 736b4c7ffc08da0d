"""From a command's arguments to its question and request, and from the answer to its outputs."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from savanna_core.analysis.numerics.chunks import Runner
from savanna_core.cli.arguments import flags_of
from savanna_core.cli.console import print_bytes, progress_line, say
from savanna_core.cli.outputs import check_outputs, ending_of, is_geotiff
from savanna_core.errors import InputError
from savanna_core.io.model_files import read_model
from savanna_core.io.parameters.files import read_parameters
from savanna_core.io.parameters.values import find_parameter, parse_value
from savanna_core.io.saving import replacing
from savanna_core.io.tables.writing import table_text
from savanna_core.models import MODELS, model_named
from savanna_core.models.parameters import ParameterSet
from savanna_core.questions.common import split_assignment
from savanna_core.views.downloads import render
from savanna_core.views.question import Command, Flag, Question, Request
from savanna_core.views.shared_options import FIGURE_OPTIONS
from savanna_core.views.view import View


def run_command(command: Command, its_questions: list[Question], arguments: Namespace) -> None:
    if getattr(arguments, "file", None):
        if arguments.params:
            raise InputError("Give the parameter file once, with or without --params.")
        arguments.params = arguments.file
    view = View.from_link(arguments.link) if arguments.link else View(model_named(command.model)(), {})
    question = _chosen_question(command, its_questions, arguments, view)
    flags = flags_of([*question.options, *FIGURE_OPTIONS])
    _check_flags(flags, arguments, view)
    check_outputs(question, its_questions, arguments)

    request = Request(view.with_model(_read_model(view.model, arguments)), runner=Runner(progress=progress_line()))
    for flag in flags:
        if _is_given(flag, arguments):
            request = flag.apply(request, getattr(arguments, flag.name))
    if not arguments.link:
        request = request.with_view(command.without_link(request.view))
    _deliver(question, request, arguments.output, getattr(arguments, "picture", None))


def _is_given(flag: Flag, arguments: Namespace) -> bool:
    return getattr(arguments, flag.name, None) not in (None, [])


def _chosen_question(command: Command, its_questions: list[Question], arguments: Namespace, view: View) -> Question:
    given = [flag for question in its_questions for flag in flags_of(question.options) if _is_given(flag, arguments)]
    usual = command.usual if isinstance(command.usual, str) else command.usual(view)
    what = arguments.what or usual
    if what == usual:
        implied = [flag.implies for flag in given if flag.implies]
        # Of several, the last to be declared builds on the others.
        what = next((question.what for question in reversed(its_questions) if question.what in implied), what)

    def is_in_force(question: Question) -> bool:
        if question.setting is None:
            return True
        option, value = question.setting
        return bool((getattr(arguments, option.flag) or view[option.key]) == value)

    in_force = [question for question in its_questions if is_in_force(question)]
    usable = {flag.name for question in in_force for flag in flags_of(question.options)}
    chosen = next((question for question in in_force if question.what == what), None)
    for other in its_questions:
        misplaced = [flag.name for flag in flags_of(other.options) if _is_given(flag, arguments)]
        misplaced = [name for name in misplaced if name not in usable]
        if chosen is None and other.what == what:
            misplaced.append(f"--what {what}")
        if misplaced and other.setting:
            raise InputError(f"{misplaced[0]} is only for {other.setting[0].flag} {other.setting[1]}.")
    assert chosen
    return chosen


def _check_flags(flags: list[Flag], arguments: Namespace, view: View) -> None:
    """Refuse two flags that exclude each other, or the lack of one that is needed."""
    given = {flag.name: flag for flag in flags if _is_given(flag, arguments)}
    for flag in given.values():
        if clashes := [name for name in flag.excludes if name in given]:
            raise InputError(f"Give {clashes[0]} or else {flag.name}, not both.")
    excused = {*given, *(name for flag in given.values() for name in flag.excludes)}
    for flag in flags:
        if flag.if_missing and flag.name not in excused and flag.link_key not in view.texts:
            raise InputError(flag.if_missing)


def _read_model(model: ParameterSet, arguments: Namespace) -> ParameterSet:
    """The link's model, then --model, --preset, --params and --set, each over those before."""
    if name := arguments.model:
        if name not in MODELS and (Path(name).suffix or Path(name).exists()):
            model = read_model(name)
        else:
            model = model.as_model(model_named(name)) if arguments.link else model_named(name)()
    if arguments.params:
        file = read_parameters(arguments.params, model, arguments.preset)
        if arguments.model and file.model.name != model.name:
            raise InputError(f"{arguments.params} is for the model {file.model.name}, but --model is {model.name}.")
        model = file.model
        say(" ".join(file.notes()))
    elif arguments.preset:
        model = model.preset(arguments.preset)
    for setting in arguments.set:
        name, text = split_assignment(setting, "--set", "W=920")
        parameter = find_parameter(type(model), name)
        model = model.replace(**{parameter.name: parse_value(parameter, text)})
    for caution in model.cautions().values():
        say(f"Note: {caution}")
    return model


def _deliver(question: Question, request: Request, output: Path | None, picture: Path | None) -> None:
    """Answer once. A GeoTIFF is written as it is computed, and its table then goes to standard output."""
    geotiff = output if output and is_geotiff(output) else None
    result = question.answer(replace(request, geotiff=geotiff))
    for message in question.messages(request, result):
        say(message)
    if geotiff:
        say(f"Wrote {geotiff}")
    for path in (output, picture):
        if path and path is not geotiff:
            _save(question, request, result, path)
    if output is None or geotiff:
        print_bytes(table_text(question.table_of(result, request.view)).encode())


def _save(question: Question, request: Request, result: Any, path: Path) -> None:
    contents = render(question, ending_of(path), request, result)
    with replacing(path) as draft:
        draft.write_bytes(contents)
    say(f"Wrote {path}")
