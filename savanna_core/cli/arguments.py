"""Each command's arguments, derived from the questions that name it."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from savanna_core.models import MODELS
from savanna_core.views.catalogue import questions
from savanna_core.views.options import SWITCH, Option
from savanna_core.views.question import Command, Flag, Question, Request
from savanna_core.views.shared_options import FIGURE_OPTIONS, NO_TITLE

Subparsers = Any
"""What `add_subparsers` returns; argparse keeps its type private."""


def commands() -> dict[Command, list[Question]]:
    """Each command, in alphabetical order, with its questions."""
    found: dict[Command, list[Question]] = {}
    for question in sorted(questions().values(), key=lambda question: question.command.name):
        found.setdefault(question.command, []).append(question)
    return found


def flags_of(options: Iterable[Option | Flag]) -> list[Flag]:
    """The flags among these, with one for each option that names a flag."""
    return [each if isinstance(each, Flag) else _flag_for(each) for each in options if _is_argument(each)]


def _is_argument(each: Option | Flag) -> bool:
    return isinstance(each, Flag) or bool(each.flag)


def _flag_for(option: Option) -> Flag:
    def apply(request: Request, value: str | bool) -> Request:
        if option.kind is SWITCH:
            text = "0" if option.default else "1"
        else:
            text = NO_TITLE if (option.key, value) == ("fig.title", "") else str(value)
        return request.with_view(request.view.edited(option.key, text))

    name, *aliases = option.flag.split()
    if option.kind is SWITCH:
        return Flag(name, option.help, apply)
    help = f"{option.help} (default {option.default_text})" if option.default_text else option.help
    metavar = option.metavar or name.removeprefix("--").upper()
    return Flag(name, help, apply, metavar, aliases=tuple(aliases), choices=tuple(option.kind.choices))


def add_command(subparsers: Subparsers, command: Command, its_questions: list[Question]) -> argparse.ArgumentParser:
    description = f"{command.summary[0].upper()}{command.summary[1:]}."
    parser: argparse.ArgumentParser = subparsers.add_parser(command.name, help=command.summary, description=description)
    _add_model_arguments(parser, command)
    choices = list(dict.fromkeys(question.what for question in its_questions))
    usual = f" (default {command.usual})" if isinstance(command.usual, str) else ""
    parser.add_argument(
        "--what", choices=choices, help=f"which result to give{usual}" if len(choices) > 1 else argparse.SUPPRESS
    )
    flags = {flag.name: flag for question in its_questions for flag in flags_of(question.options)}
    for flag in flags.values():
        _add_flag(parser, flag)
    if any(question.writes_geotiff for question in its_questions):
        parser.add_argument("--picture", metavar="FILE", type=Path, help="also save a figure: PNG, SVG, PDF or HTML")
    if any(question.figure for question in its_questions):
        group = parser.add_argument_group("figures")
        for flag in flags_of(FIGURE_OPTIONS):
            _add_flag(group, flag)
    return parser


def _add_model_arguments(parser: argparse.ArgumentParser, command: Command) -> None:
    if command.takes_parameter_file:
        parser.add_argument("file", metavar="FILE", nargs="?", help="a parameter file to check and complete")
    parser.add_argument(
        "--model", help=f"one of {', '.join(MODELS)} (default {command.model}), or a model file (.toml)"
    )
    parser.add_argument("--preset", help="the named values to start from")
    parser.add_argument("--params", metavar="FILE", help="a parameter file: CSV, TSV, text or .xlsx")
    parser.add_argument(
        "--set", metavar="NAME=VALUE", action="append", default=[], help="change a parameter; repeatable"
    )
    parser.add_argument("--link", metavar="ADDRESS", help="start from a link copied from the dashboard")
    parser.add_argument("-o", "--output", metavar="FILE", type=Path, help="save here; the ending picks the format")


def _add_flag(parser: Any, flag: Flag) -> None:
    """Its value is stored under its own name, such as "--years", and is None or empty if it is not given."""
    help = flag.help.replace("%", "%%")
    if flag.is_positional:
        parser.add_argument(flag.name, nargs="*" if flag.repeatable else "?", help=help)
        return
    settings: dict[str, Any] = {"dest": flag.name, "help": f"{help}; repeatable" if flag.repeatable else help}
    if flag.choices:
        settings["choices"] = flag.choices
    elif not flag.metavar:
        settings |= {"action": "store_const", "const": True}
    elif isinstance(flag.metavar, tuple):
        settings |= {"metavar": flag.metavar, "nargs": len(flag.metavar)}
    else:
        settings |= {"metavar": flag.metavar, "action": "append" if flag.repeatable else "store"}
    parser.add_argument(flag.name, *flag.aliases, **settings)
