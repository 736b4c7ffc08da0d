"""Whatever our readers are given, they answer or raise an InputError, soon and in little memory.

For a long run: pytest tests/files/test_fuzzing.py --hypothesis-profile thorough
"""

import math
import signal
import time
import tomllib
import tracemalloc
from contextlib import contextmanager, suppress
from urllib.parse import urlencode

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import savanna_core as sv
from savanna_core import limits
from savanna_core.io.model_files import packed
from savanna_core.io.numbers import parse_number
from savanna_core.io.units import BIOMASS, FREQUENCY, RAINFALL, YEARS, parse_unit
from savanna_core.models import MODELS
from savanna_core.models.typed.definition import Definition
from savanna_core.models.typed.nesting import MODEL_FILE_NESTING, require_shallow
from savanna_core.questions.dynamics.point import plane
from savanna_core.questions.maps.comparison import baseline
from savanna_core.questions.tipping.branches import branch_span
from savanna_core.views import edits
from savanna_core.views.catalogue import options
from savanna_core.views.view import View
from tests.typed.support import ALLEE

MOST_SECONDS, MOST_BYTES = 5, 30_000_000
"""For one input. The seconds are the processor's, with every allocation traced, which is several times slower."""


@contextmanager
def capped():
    def stop(*_):
        raise TimeoutError(f"A reader took over {MOST_SECONDS} s.")

    can_interrupt = hasattr(signal, "setitimer")
    if can_interrupt:
        handler = signal.signal(signal.SIGVTALRM, stop)
        signal.setitimer(signal.ITIMER_VIRTUAL, 2 * MOST_SECONDS)
    tracemalloc.start()
    began = time.thread_time()
    try:
        yield
    finally:
        seconds, peak = time.thread_time() - began, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        if can_interrupt:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            signal.signal(signal.SIGVTALRM, handler)
    assert seconds < MOST_SECONDS and peak < MOST_BYTES


@contextmanager
def answers_or_refuses():
    with capped():
        try:
            yield
        except sv.InputError as error:
            assert str(error).encode()


def jumbles(pieces, longest):
    """Short runs of the pieces, and runs in which one part repeats up to the `longest` text that is allowed."""
    run = st.lists(st.sampled_from(pieces) | st.sampled_from(pieces) | st.characters(), max_size=6).map("".join)

    def stretched(before, repeated, after, length):
        return before + repeated * (length // max(len(repeated), 1)) + after

    return run | st.builds(stretched, run, run, run, st.sampled_from([0, 12, 70, longest // 10, longest - 100]))


NUMBERS = ["0", "1", "-1", "2", "0.5", "1e9", "1e-320", "1e308", "1e999", "nan", "inf", "9" * 30, "9" * 400]
HUGE = "0x" + "f" * 5000
SIGNS = [*"GTrf+-*/^(),='.#;_ \n√½²⁻ⁿ₁·γ⁄", "exp(", "log(", "min(", "abs(", "G*", "+T", "\nh=", "\nG'=", " and ", "<"]
TERMS = st.recursive(
    st.sampled_from(["G", "T", "G", "T", "r", "K", *NUMBERS[:8]]),
    lambda inner: (
        st.builds("({}{}{})".format, inner, st.sampled_from("+-*/^"), inner)
        | st.builds("{}({})".format, st.sampled_from(["exp", "log", "√", "tanh", "abs"]), inner)
        | st.builds("max({}, {})".format, inner, inner)
    ),
    max_leaves=8,
)
EQUATIONS = jumbles(SIGNS + NUMBERS, limits.EQUATION_CHARACTERS) | TERMS
VALUES = st.recursive(
    st.sampled_from([*NUMBERS, HUGE, "true", "1979-05-27", '""', '"K"', '"G"', '"fire"', '"grass"', '"²"',
                     '"T > 1"', '"\\u0000\\u007f"', '"a\\u2028b\\r"', f'"{"9" * 5000}"']),
    lambda inner: (
        st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]")
        | st.dictionaries(
            st.sampled_from(["value", "range", "limits", "role", "max", "label", "unit", "fixed", "year", "G"]),
            inner, max_size=3,
        ).map(lambda table: "{" + ", ".join(f"{key} = {value}" for key, value in table.items()) + "}")
    ),
    max_leaves=5,
)  # fmt: skip
TOML = [*"a.[]{}=,#\"'\\ \n1", '"""', "'''", "a.", "a={", "[a]\n", "[[a]]\n", '"a".', "a=1\n"]
SETTINGS = jumbles(
    [*NUMBERS, *",;:-=&%?. ", "W", "f", "G", "T", "preset", "origin", "model=", "baseline=", *MODELS], 3_000
)
KEYS = st.sampled_from(
    [
        *options(),
        "v",
        "model",
        "preset",
        "eq",
        "W",
        "f",
        "p.K",
        "tau",
        "every",
        "pin",
        "low.W",
        "col.fire",
        "sites.use.a",
    ]
)


def use(model):
    """All that a page does with a model before it solves anything."""
    model.program()
    assert sv.read_model(model.to_toml().encode()).values == model.values
    View.from_link(View(model, {}).to_link()).window  # noqa: B018 - reading it checks it


@pytest.fixture(scope="module", autouse=True)
def _imported():
    """What a first use imports is not the cost of an input."""
    use(sv.read_model(ALLEE.encode()))


@given(st.sampled_from(["T' = r - T\nG' = ", "T' = G * T\nG' = G - ", "T' = 1 - T\n", ""]), EQUATIONS)
def test_equations(start, text):
    view = View(sv.read_model(ALLEE.encode()), {})
    with answers_or_refuses():
        use(edits.edited_model(view, edits.EQUATIONS, start + text)[0].model)


@given(
    st.sampled_from(
        ["title", "axes", "source", "citation", "citation.year", "citation.authors", "kinds.forest", "unused.q",
         "variables.T", "variables.T.max", "variables.T.role", "parameters.q", "parameters.r.range",
         "parameters.r.limits", "parameters.r.role", "parameters.r.unit", "unused_variables.S"]
    ),
    VALUES,
)  # fmt: skip
def test_model_files_with_any_value_for_a_key(key, value):
    entries = {"equations": '''"G' = r - G\\nT' = K - T"''', "variables.G": "9", "variables.T.max": "9",
               "parameters.r.value": "1", "parameters.K": "2"}  # fmt: skip
    entries = {name: text for name, text in entries.items() if not name.startswith(key)} | {key: value}
    with answers_or_refuses():
        use(sv.read_model("\n".join(f"{name} = {text}" for name, text in entries.items()).encode()))


@given(st.integers(0, len(ALLEE)), st.integers(0, 9), jumbles(TOML, limits.MODEL_FILE_CHARACTERS - len(ALLEE)))
def test_damaged_model_files(place, lost, text):
    with answers_or_refuses():
        use(sv.read_model((ALLEE[:place] + text + ALLEE[place + lost :]).encode(errors="surrogatepass")))


@given(st.binary(max_size=40), st.sampled_from([b"", b"\xff\xfe", b"\xef\xbb\xbf", ALLEE.encode()]))
def test_model_files_of_any_bytes(data, start):
    with answers_or_refuses():
        sv.read_model(start + data)


@given(
    st.sampled_from(["", "http://[", *(f"model={name}&" for name in MODELS), f"model=typed&eq={packed(ALLEE)}&"]),
    st.dictionaries(KEYS, SETTINGS | st.sampled_from(NUMBERS), max_size=2),
)
@example("", {"col.fire": ":"})
def test_links(start, pairs):
    with answers_or_refuses():
        view = View.from_link(start + urlencode(pairs, errors="surrogatepass"))
        assert View.from_link(view.to_link()).to_pairs() == view.to_pairs()
        for read in (plane, baseline, branch_span, lambda view: view.origin):
            with suppress(sv.InputError):
                read(view)


@given(st.sampled_from(list(MODELS)), KEYS, SETTINGS | st.sampled_from(NUMBERS))
def test_typed_settings(model, key, text):
    with answers_or_refuses():
        View.from_link(f"model={model}").edited(key, text).to_link()


@given(
    st.sampled_from(
        ["title", "show", "kinds.forest", "kinds.a b", "variables.G.max", "variables.T.role", "variables.G.low",
         "parameters.r.low", "parameters.W.high", "parameters.r.role", "parameters.W.unit", "parameters.r.value", ""]
    ),
    EQUATIONS | st.sampled_from(["helper", "fire", "grass", "growth"]),
)  # fmt: skip
def test_typed_details_of_a_model(key, text):
    view = View(sv.read_model(ALLEE.encode()), {})
    with answers_or_refuses():
        use(edits.edited_model(view, edits.DETAIL + key, text)[0].model)


@given(
    jumbles([*"/%‰²³⁻½×.^-( ", "mm", "kg", "m", "ha", "yr", "per ", "sq ", "in", "10", "-1", "0.", *NUMBERS], 20_000),
    st.sampled_from([RAINFALL, FREQUENCY, YEARS, BIOMASS, ""]),
)
def test_units(text, wanted):
    with answers_or_refuses():
        assert 0 < parse_unit(text).factor(wanted) < math.inf


@given(
    jumbles([*"0123,.' e+-−×^³⁻%()#=\"", "10", *NUMBERS], 20_000), st.sampled_from([".", ",", "unknown", "doubtful"])
)
def test_numbers(text, mark):
    with answers_or_refuses():
        assert math.isfinite(parse_number(text, "W", mark, percent=True))


@pytest.mark.parametrize(
    "text",
    ["a." * 14_000 + "a = 1", f"[{'a.' * 14_000}a]", '"a" . ' * 4_000 + "a = 1", "x = {" + "a." * 14_000 + "a = 1}",
     "a = " + "[" * 14_000, "a = " + "{a = " * 5_000, "a = " + "[ # ]\n" * 4_000, 'a = """x""""\n' + "a." * 14_000],
    ids=range(8),
)  # fmt: skip
def test_deep_files_are_refused_before_they_are_parsed(text):
    with capped(), pytest.raises(sv.InputError, match=r"Line \d+ of the model file: .* The limit is 10"):
        View.from_link(f"model=typed&eq={packed(text)}")


@pytest.mark.parametrize(
    "line", [f"axes = [{HUGE}]", f"citation.year = {HUGE}", f"variables.G.role = {HUGE}"], ids=range(3)
)
def test_a_number_too_long_to_print_is_refused(line):
    with pytest.raises(sv.InputError, match="too large"):
        sv.read_model(f'equations = "G\' = 1 - G"\n{line}'.encode())


def test_half_of_an_emoji_is_refused():
    view = View(sv.read_model(ALLEE.encode()), {})
    with pytest.raises(sv.InputError, match="broken character"):
        view.edited("fig.title", "\ud83c")
    with pytest.raises(sv.InputError, match="broken character"):
        edits.edited_model(view, "def.title", "\ud83c")


@given(jumbles(TOML, 200), st.sampled_from(['"{}"', "'{}'", '"""{}"""', "'''{}'''", "1 #{}"]))
def test_the_check_of_depth_ends_a_text_where_the_parser_does(inside, quoting):
    text = f"x = {quoting.format(inside)}\n"
    with suppress(tomllib.TOMLDecodeError):
        if list(tomllib.loads(text)) == ["x"]:
            require_shallow(text + "b." * (MODEL_FILE_NESTING - 1) + "b = 1.5")
            with pytest.raises(sv.InputError, match="too many parts"):
                Definition.from_toml(text + "b." * MODEL_FILE_NESTING + "b = 1")
