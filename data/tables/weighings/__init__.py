"""A table of weighings, read as ages and weights."""
