from savanna_core import read_model

ALLEE = """
title = "Grass and trees with an Allee effect"
axes = ["W", "f"]
equations = '''
growth = r * W / (500 + W)
G' = growth * G * (1 - G/K) - s*G*T - 0.3*f*G
T' = T * (T/20 - 1) * (1 - T/200) - f * T * G^2 / (G^2 + 4)
'''
[variables]
G = { role = "grass", max = "K", label = "Grass", unit = "t/ha" }
T = { role = "trees", max = 200 }
[parameters]
W = { value = 900, range = [0, 2000], role = "rainfall", label = "Rainfall", unit = "mm/yr" }
f = { value = 0.5, range = [0, 2], role = "fire" }
K = { value = 12, range = [5, 20] }
r = 2.5
s = 0.01
[kinds]
forest = "T > 150"
"""
ROSENZWEIG_MACARTHUR = """\
# Rosenzweig-MacArthur
R' = r*R*(1 - R/K) - a*R*C/(1 + a*h*R)  # Plants (g/m²)
C' = e*a*R*C/(1 + a*h*R) - m*C  # Herbivores (g/m²)
r = 1  # Plant growth rate
K = 3  # Carrying capacity (g/m²), 0.1 to 4
a = 1  # Attack rate
h = 1  # Handling time
e = 0.5  # Conversion efficiency
m = 0.2  # Herbivore death rate
"""


def text_of(equations, tops, /, **values):
    """The first variable is grass and the second trees."""
    roles = ["grass", "trees", *["other"] * 4]
    variables = [
        f'{name} = {{ role = "{role}", max = {top!r} }}' for (name, top), role in zip(tops.items(), roles, strict=False)
    ]
    parameters = [f"{name} = {value!r}" for name, value in values.items()]
    return "\n".join([f'equations = """\n{equations}\n"""', "[variables]", *variables, "[parameters]", *parameters])


def typed(equations, tops, /, **values):
    return read_model(text_of(equations, tops, **values).encode())
