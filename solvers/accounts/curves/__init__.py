"""The accounts of each growth curve: the age at slaughter and the area up to it, in a file named after its `kind`.

`growth_time_told` is for the worked steps: a source, and the age as a formula in the names of the inputs.
"""
