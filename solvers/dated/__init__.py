"""From a dated plan's model to a checked `Plan`. Start at `planning.py`."""
