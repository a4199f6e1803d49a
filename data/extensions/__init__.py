"""A user's Python: reading its file, the keys that it declares, and the faults in it."""
