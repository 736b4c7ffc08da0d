"""Models from typed equations. Text is only ever parsed, never run.

`syntax` reads the text, `definition` holds it with its labels, `system` checks it as a `graph` of operations,
`program` lays that out for the kernels, `model` puts it behind the `Model` interface, and `classes` makes a class
of it for each file.
"""
