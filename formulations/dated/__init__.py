"""A dated plan as a mixed-integer linear program. `model.py` states it; start reading there."""
