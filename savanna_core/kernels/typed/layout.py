"""How a model's equations are laid out for the kernels.

A program is rows of (operation, target, a, b) over registers. The first `SIZE` registers hold the variables. A face
is a set of variables that are zero, and either stay so or are held there because their rates are negative. Each face
has its own stretch of the program.

In the records `FACE` and `MODEL`, an expression (an equation, a rate, an entry of a Jacobian, an upper bound) is
given as the number of the register that holds its value.
"""

import numpy as np

SIZE = 6
"""Up to four variables with a rate, and two that are derived."""
MOST_CONDITIONS, MOST_SUBFACES, MOST_KINDS = 4, 15, 4

ADD, SUB, MUL, DIV, NEG, SQUARE, WHOLE_POWER, POWER, EXP, LOG, SQRT, TANH, ABS, MIN, MAX = range(15)
LOGISTIC, BUMP, SHARE, STEP = range(15, 19)
"""1 / (1 + exp(-a)), its slope, a / (a + b), and 1 if a > 0 else 0. The first three have exact bounds as a whole."""

FACE = np.dtype(
    [
        ("size", "i8"),
        ("unknowns", "i8", SIZE),  # the variables that are not zero here
        ("divided", "i8", SIZE),  # whether each one's equation has been divided by it, so that it must be above zero
        ("equations", "i8", SIZE),
        ("held_count", "i8"),
        ("held_rates", "i8", SIZE),  # of the variables that are at zero only so long as these are negative
        ("jacobian", "i8", (SIZE, SIZE)),
        ("stages", "i8", 5),  # where the code starts for the equations, Jacobian, conditions and kinds, and ends
        ("condition_count", "i8"),
        ("conditions", "i8", MOST_CONDITIONS),  # a state is stable if all are above zero
        ("subface_count", "i8"),
        ("subfaces", "i8", (MOST_SUBFACES, 2)),  # more unknowns that stay at zero, as bits, and their determinant
        ("kind_count", "i8"),
        ("kinds", "i8", (MOST_KINDS, 2)),  # a kind, and what is above zero if a state is of it
    ]
)
MODEL = np.dtype(
    [
        ("variables", "i8"),
        ("setup_end", "i8"),  # the code before this depends on the parameters alone
        ("upper_bounds", "i8", SIZE),
        ("singular", "i8"),  # whether some term, or its slope, can have no value where variables are zero
        ("kind_bits", "i8", SIZE),  # 2 for grass and 1 for trees, which add up to the number of a kind
        ("moving", "i8"),  # how many variables have a rate
        ("places", "i8", SIZE),  # of the variables that have a rate
        ("divided", "i8", SIZE),
        ("rates", "i8", SIZE),  # per capita, if divided
        ("jacobian", "i8", (SIZE, SIZE)),
        ("values", "i8", SIZE),  # of every variable, derived or not
        ("stages", "i8", 3),  # where the code starts for the rates and their Jacobian, and ends
    ]
)
