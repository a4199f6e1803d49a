"""A made-up farm that sells at harvest."""

from growing_eoq.data import loads

HENS_TEXT = """
units = { weight = "kg", time = "day", currency = "EUR" }

[item]
sales = "at_harvest"
capacity = "1,800 hens"
houses = 2
selling_price = 2.6
purchase_price = "62 EUR/100 chicks"
feed = { price = 0.43, conversion = 1.2 }
feeding_cost = 0.012
setup_cost = 400
setup_time = 7
newborn_weight = 0.044
slaughter_weight = 2.2
carcass_yield = 0.72
growth = { kind = "gompertz", asymptote = 6.9, integration_constant = 5, rate = 0.04 }
"""
HENS = loads(HENS_TEXT, name="hens")
