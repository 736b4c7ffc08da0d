"""How a model's states are found, and how it is run through time.

`base` is the interface, and holds what the solvers share. `compiled` runs a kernel that was written for one model,
`intervals` proves the states of typed equations, and `plain` runs a model that is written in Python.
"""
