"""Terms that have no value where variables are zero, such as log(K/x), x/(x + y) and the slope of a square root."""

from collections.abc import Iterable, Mapping, Sequence

from savanna_core.kernels.typed import layout as op
from savanna_core.models.typed.graph import Graph
from savanna_core.models.typed.system import System

LONGEST_TERM = 60
_SIGNS = {op.ADD: " + ", op.SUB: " - ", op.MUL: "*", op.DIV: "/", op.POWER: "^", op.WHOLE_POWER: "^"}
_FUNCTIONS = {op.EXP: "exp", op.LOG: "log", op.SQRT: "sqrt", op.TANH: "tanh", op.ABS: "abs"}
_FORMS = {op.NEG: "-{a}", op.SQUARE: "{a}^2", op.LOGISTIC: "1/(1 + exp(-{a}))", op.SHARE: "{a}/({a} + {b})"}
_KEEP_MILD = (op.ADD, op.SUB, op.MUL, op.NEG, op.SQUARE, op.WHOLE_POWER)


def limits_at_zero(system: System, roots: Sequence[int], zeros: Sequence[int]) -> tuple[list[int], bool]:
    """Set the variables in `zeros` to zero in each root, and say whether any root is singular there.

    A singular term keeps its variables. The kernels bound it over a sliver next to zero, which encloses its limit.
    A mild term, which is bounded or logarithmic, vanishes when it is multiplied by zero, as in x log x.
    """
    graph, at_zero = system.graph, _vanishing(system, zeros)
    bits = sum(1 << place for place in at_zero)
    kept, steep = set[int](), set[int]()
    for node in graph.needed(roots, lambda node: graph.uses[node] & bits):
        operation, a, b = graph.nodes[node]
        first, second = at_zero.get(a, a), at_zero.get(b, b)
        has_zero, is_mild = graph.zero in (first, second), not steep & {a, b}
        if _has_no_value(graph, operation, first, second):
            at_zero[node] = node
        elif not kept & {a, b} or (operation == op.MUL and has_zero and is_mild):
            at_zero[node] = graph.apply(operation, first, second)
            continue
        elif has_zero and operation not in (op.ADD, op.SUB):
            at_zero[node] = node
        else:
            at_zero[node] = graph.apply(operation, first, second)
        kept.add(node)
        if operation not in (op.LOG, op.SHARE) and not (is_mild and operation in _KEEP_MILD):
            steep.add(node)
    return [at_zero.get(root, root) for root in roots], not kept.isdisjoint(roots)


def _vanishing(system: System, zeros: Sequence[int]) -> dict[int, int]:
    """Map these variables to zero, and also each derived variable that vanishes with them."""
    graph = system.graph
    at_zero = dict.fromkeys(zeros, graph.zero)
    formulas = graph.substituted(list(system.derived.values()), at_zero)
    return at_zero | {place: node for place, node in zip(system.derived, formulas, strict=True) if node == graph.zero}


def _has_no_value(graph: Graph, operation: int, a: int, b: int) -> bool:
    """Whether an operation on these nodes has no value or, for a power that is a parameter, may have none."""
    if operation == op.DIV:
        return b == graph.zero
    if operation == op.SHARE:
        return a == b == graph.zero
    if operation == op.POWER:
        return a == graph.zero and graph.numbers.get(b, 0) <= 0
    return operation == op.LOG and a == graph.zero


def with_exact_shares(graph: Graph, root: int) -> int:
    """Rewrite y * (1/(x + y)), which factoring x out of x*y/(x + y) leaves, as a share that is bounded at zero."""
    new: dict[int, int] = {}
    for node in graph.needed([root]):
        operation, a, b = graph.nodes[node]
        if a in new or b in new:
            new[node] = graph.apply(operation, new.get(a, a), new.get(b, b))
        if operation != op.MUL:
            continue
        factors = graph.factors(new.get(node, node))
        for factor in factors:
            kind, numerator, denominator = graph.nodes[factor]
            is_over_sum = kind == op.DIV and graph.nodes[denominator][0] == op.ADD
            terms = graph.nodes[denominator][1:]
            if is_over_sum and all(graph.uses[term] for term in terms) and set(terms) & set(factors):
                factors.remove(factor)
                new[node] = graph.divide(graph.times(*factors, numerator), denominator)
                break
    return new.get(root, root)


def singular_terms(system: System, zeros: Sequence[int]) -> list[str]:
    """Write out the terms of the rates that have no value, or may have no slope, where these variables are zero."""
    graph, at_zero = system.graph, _vanishing(system, zeros)
    nodes = graph.needed(system.rates.values())
    operands = sorted({operand for node in nodes for operand in graph.nodes[node][1:]})
    there = dict(zip(operands, graph.substituted(operands, at_zero), strict=True))
    texts = _texts(system, nodes)
    without_value, without_slope = [], []
    for node in nodes:
        operation, a, b = graph.nodes[node]
        if operation in (op.SQRT, op.POWER):
            if there[a] == graph.zero and graph.numbers.get(b, 0) < 1:
                without_slope.append(texts[node])
        elif _has_no_value(graph, operation, there[a], there[b]):
            without_value.append(texts[node])
    return without_value or without_slope


def _texts(system: System, nodes: Iterable[int]) -> Mapping[int, str]:
    """Write each node as it could be typed. A long one is cut short."""
    graph = system.graph
    texts = dict(enumerate(system.names)) | dict(enumerate(system.parameters, op.SIZE))
    texts |= {node: f"{value:g}" for node, value in graph.numbers.items()}
    compound = set[int]()
    for node in nodes:
        operation, a, b = graph.nodes[node]
        first, second = (f"({texts[part]})" if part in compound else texts[part] for part in (a, b))
        if operation in _FUNCTIONS:
            text = f"{_FUNCTIONS[operation]}({texts[a]})"
        elif operation in (op.MIN, op.MAX):
            text = f"{'min' if operation == op.MIN else 'max'}({texts[a]}, {texts[b]})"
        else:
            compound.add(node)
            if operation == op.ADD:
                first, second = texts[a], texts[b]
            form = _FORMS.get(operation) or "{a}" + _SIGNS.get(operation, ", ") + "{b}"
            text = form.format(a=first, b=second)
        texts[node] = text if len(text) <= LONGEST_TERM else f"{text[:LONGEST_TERM]}…"
    return texts
