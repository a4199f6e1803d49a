"""A table of what-ifs, read as changes to a scenario."""
