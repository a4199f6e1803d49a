"""The paper's closed form and its extensions, in NumPy.

It shares inputs with the Pyomo model and nothing else: a formula used by both would be checked by neither.
The model works per unit time, from T. This works per cycle, from y. docs/closed-form.md has the derivations.
"""
