"""Why something that people often write cannot be read, and what to write instead."""

import re
from collections.abc import Container

FUNCTION_LIST = "exp, log, log10, sqrt, tanh, abs, min and max"
FENCE = "this line is a Markdown fence, which was copied along with the model. Delete each line of ``` or ~~~."
TIME = (
    "t is time, and rates cannot depend on it, because Savanna looks for states that last while conditions stay the "
    "same. To change a parameter through time, use Change over time on the Tipping page, or the scenario command. "
    "If t is a parameter of yours, add a line such as t = 1."
)
_WAVES = (
    "States are proved with bounds that it lacks for trigonometric functions. For seasons, use a parameter's mean, "
    "or give its course as a table under Change over time."
)
_JUMPS = "Rates must not jump, or states cannot be proved. For a smooth switch at u = 0, write (1 + tanh(k*u))/2."
_CHANCE = "Its equations are deterministic, so use the mean of a random term."
_MISSING_FUNCTIONS = {
    **dict.fromkeys(("sin", "cos", "tan", "asin", "acos", "atan", "arcsin", "arccos", "arctan"), _WAVES),
    **dict.fromkeys(("floor", "ceil", "ceiling", "round", "mod", "sign", "sgn", "step"), _JUMPS),
    **dict.fromkeys(("heaviside", "heav", "if", "ifelse", "where", "piecewise"), _JUMPS),
    **dict.fromkeys(("rand", "random", "randn", "rnorm", "runif", "normal"), _CHANCE),
    **dict.fromkeys(("pow", "power"), "Write a power as u^n."),
    "log2": "Add the line log2(u) = log(u)/log(2).",
    "sinh": "Add the line sinh(u) = (exp(u) - exp(-u))/2.",
    "cosh": "Add the line cosh(u) = (exp(u) + exp(-u))/2.",
}
_CURLY_QUOTE = re.compile("[“”„‟‘’‚«»]")
_TEXT_OR_COMMENT = re.compile(r"""("(?:[^"\\]|\\.)*"|'[^']*'|#.*)""")


def is_fence(line: str) -> bool:
    return line.lstrip().startswith(("```", "~~~"))


def not_a_function(name: str, variables: Container[str]) -> str:
    """Explain why a name cannot be followed by brackets."""
    name = name[:30]
    if name in variables:
        return f"{name} is a variable, and Savanna has no delays. Write {name} alone or, to multiply, {name} * (…)."
    if reason := _MISSING_FUNCTIONS.get(name.lower()):
        return f"Savanna has no function {name}. {reason}"
    if len(name) > 2 and name.lower() in re.findall(r"\w+", FUNCTION_LIST):
        return f"functions are written in small letters: {name.lower()}."
    return (
        f"{name} is not a function. To multiply, write {name} * (…). To define it, add a line such as "
        f"{name}(u) = u/(1 + u). The functions are {FUNCTION_LIST}."
    )


def toml_fault(text: str, complaint: str) -> str:
    """Explain why a model file is not TOML, given the parser's `complaint`, which ends with a position."""
    lines = text.split("\n")
    position = re.search(r"\(at line (\d+), column \d+\)$", complaint)
    number = int(position[1]) if position else len(lines)
    if cause := _slip_in(lines[number - 1]):
        return f"Line {number} of the model file: {cause}"
    for place, line in enumerate(lines, 1):  # a text that is closed wrongly runs on, so the parser stops further down
        if re.search('[“”]{2}|"[“”]', line) and (cause := _slip_in(line.replace('"', ""))):
            return f"Line {place} of the model file: {cause}"
    if any(map(is_fence, lines[number:])):
        return f"Line {number} of the model file stands outside a Markdown fence. Keep only what is between the ```."
    if position:
        return f"Line {number} of the model file is not TOML: {complaint[: position.start()].strip()[:200]}."
    return f"The model file is not TOML, as a quote or a bracket is never closed: {complaint[:200]}."


def _slip_in(line: str) -> str:
    """Name the common slip in a line of TOML, if it has one."""
    if is_fence(line):
        return FENCE
    bare = _TEXT_OR_COMMENT.sub('""', line[:1000])
    if _CURLY_QUOTE.search(bare):
        return 'it has curly quotes, as a word processor makes them. Type straight ones (") in a plain text editor.'
    if comma := re.search(r"=\s*([+-]?\d{1,20}),(\d{1,20})", bare):
        return f"{comma[1]},{comma[2]} has a comma. Write a decimal with a point, and no commas between thousands."
    if arithmetic := re.search(r"[=\[,]\s*([+-]?[\d.]{1,20}\s*[/*^]\s*-?[\d.]{1,20})", bare):
        return f"{arithmetic[1]} is a calculation, and only the equations can hold one. Write its value as a decimal."
    if re.search(r"[=\[,]\s*[+-]?(\.\d|\d+\.(?!\d))", bare):
        return "a number needs a digit on each side of its point, as in 0.5."
    if "−" in bare:
        return "it has a typeset minus sign (−). Type a hyphen (-)."
    if re.search(r"[^\S \t]", bare):
        return "it has a no-break space, as text from a web page may. Type its spaces again."
    return ""
