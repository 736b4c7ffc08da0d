"""savanna viability."""

from savanna_core.cli.common import Commands, Options, add_command, deliver, read_view, say
from savanna_core.results import PRODUCTS
from savanna_core.results.harvest import view_viability
from savanna_core.results.products import Request

_FLAGS = {
    "e_G": ("--effort-grass", "the steady effort on grass (default: MSY)"),
    "e_T": ("--effort-trees", "the steady logging effort (default: MEY)"),
    "cap_G": ("--cap-grass", "the most effort on grass, for the kernel (default r_G / q_G)"),
    "cap_T": ("--cap-trees", "the most logging effort, for the kernel (default r_T / q_T)"),
    "G": ("--grass", "the grass to start from, in t/ha (default: where the efforts lead)"),
    "T": ("--trees", "the trees to start from, in t/ha"),
    "fires": ("--fires", "the years of fires, such as 5,8,11 (default 5)"),
    "horizon": ("--years", "how long to run (default 15)"),
}


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "viability", _viability, "whether goals for grass and timber can last", "harvest")
    for key, (flag, summary) in _FLAGS.items():
        parser.add_argument(flag, dest=key, metavar="VALUE", help=summary)
    parser.add_argument(
        "--what", choices=["viability", "sets", "frontier", "fires"], default="viability", help="which result to give"
    )


def _viability(options: Options) -> None:
    view = read_view(options, *_FLAGS)
    say(" ".join(view_viability(view).verdict()))
    deliver(PRODUCTS[options.what], Request(view), options.output)
