"""The accounts of one cycle, the closed form, and a search where there is none: all in NumPy.

They share inputs with the Pyomo model and nothing else: a formula used by both would be checked by neither.
The model works per unit time, from T. These work per cycle, from y. docs/closed-form.md has the derivations.
"""
