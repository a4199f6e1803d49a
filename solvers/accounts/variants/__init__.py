"""The accounts of each variant: a class `Accounts`, in a file with the name of its keys' file.

Each overrides what it changes in `Cycle`, and its part of the closed form, or says that there is none.
"""
