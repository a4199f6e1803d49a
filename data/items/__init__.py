"""One kind of animal: its keys, their names, and its inputs as numbers."""
