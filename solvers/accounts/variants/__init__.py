"""The accounts of each variant: a class `Accounts`, in a file with the name of its keys' file.

Each overrides what it changes in `Cycle`, and its part of the closed form, or says that there is none.
"""

WITHOUT_STORE = {"sales": "at_harvest"}  # the keys that make an item sell each batch at slaughter
