"""Searches of the accounts, for the best policy where no formula gives it. None of them uses Pyomo or Ipopt."""
