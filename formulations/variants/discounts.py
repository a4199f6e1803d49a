"""`discounts`: the purchase price falls in tiers, for the whole order or for the animals beyond each break."""

from ...data import Item
from ..extend import choose_interval
from ..ledger import Block, Expression


def discounts(b: Block, item: Item) -> None:
    if item.discounts is None:
        return
    y, all_units = b.order_quantity, item.discounts.kind == "all_units"
    start = {0: 0, **b.discounts_from_quantity}
    price = {0: b.purchase_price, **b.discounts_prices}
    intervals = {k: (start[k], start.get(k + 1)) for k in start}
    tier = choose_interval(b, "tier", "u: 1 for the order's price tier, else 0 [1]", y, intervals)

    def average_price(k: int) -> Expression:
        if k == 0 or all_units:
            return price[k]
        # The animals below each break missed that break's discount.
        return price[k] + sum((price[j - 1] - price[j]) * start[j] for j in range(1, k + 1)) / y

    b.price_paid.expr = sum(tier[k] * average_price(k) for k in tier)
