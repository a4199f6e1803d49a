"""`python -m growing_eoq.cli`, for when the command is not on the PATH."""

from .app import main

main()
