"""The steps around a search that a farm needs if its order does not set its cycle. Start at `harvest`."""
