"""The gallery's contents: each bundled example under its topic, with a picture of what is special about it."""

from collections.abc import Callable
from typing import NamedTuple

import thumbnails as draw
from matplotlib.axes import Axes

from growing_eoq.solvers import Result


class Entry(NamedTuple):
    picture: Callable[[Result, Axes], None]
    caption: str  # what to see in the picture


class Topic(NamedTuple):
    title: str
    introduction: str
    examples: dict[str, Entry]


TOPICS = (
    Topic(
        "The basic model",
        "These show the trade-off between setup and holding costs, and what growth and screening add to it.",
        {
            "classic-eoq": Entry(
                draw.setup_and_holding,
                "Harris's economic order quantity, with no growth and no defects. The total cost is least where the "
                "setup and holding costs are equal.",
            ),
            "broilers-logistic": Entry(
                draw.flock_and_stock,
                "The paper's example, with logistic growth. Each batch grows while the one before it is being sold.",
            ),
            "barn-limit": Entry(
                draw.profit_with_barn,
                "A constraint of your own. The barn holds 100 birds, so the top of the profit curve is out of reach.",
            ),
            "whole-animals": Entry(
                draw.whole_orders,
                "The order must be a whole number. The best one is beside the top of the curve, and loses little.",
            ),
        },
    ),
    Topic(
        "Growth",
        "The growth curve decides how long an animal takes to reach its slaughter weight, and how much it eats.",
        {
            "broilers-linear": Entry(draw.growth, "The paper's second curve: a bird gains the same weight every day."),
            "broilers-split-linear": Entry(
                draw.growth,
                "The paper's third curve: straight pieces, slow first and fast later. It pauses because the "
                "paper's second piece starts a little after the first reaches its weight.",
            ),
            "broilers-gompertz": Entry(draw.growth, "A Gompertz curve, which is S-shaped like the logistic one."),
            "part-grown": Entry(
                draw.growth_alone, "Cattle are bought at 280 kg, and join their growth curve at that weight."
            ),
            "free-weight": Entry(
                draw.profit_by_weight,
                "The slaughter weight is a decision. Light birds need more chicks for the same meat, and heavy birds "
                "need more feed.",
            ),
            "mortality": Entry(
                draw.budget_change, "Some birds die before slaughter, so the farm buys and feeds more than it sells."
            ),
        },
    ),
    Topic(
        "Farm budgets",
        "Whole farms, with their costs typed in the units that a farm uses. "
        "[A farm's walk-through](../docs/start-farm.md) shows how to enter yours.",
        {
            "pastured-chicken": Entry(
                draw.budget, "A published budget for pastured chicken, with a made-up selling price and demand."
            ),
            "tilapia-cage": Entry(draw.budget, "A published budget for a cage of tilapia, which is sold at harvest."),
            "finishing-hogs": Entry(
                draw.budget,
                "A published budget for finishing hogs. The costs exceed the revenue, so each pig loses money.",
            ),
        },
    ),
    Topic(
        "Ways to state costs and yields",
        "Each of these changes one thing in the paper's example, to state it as a farm's records would.",
        {
            "price-per-animal": Entry(draw.budget_change, "Chicks are priced by the head, and not by weight."),
            "feed-conversion": Entry(
                draw.budget_change, "Feed is bought by weight, and 1.6 g of feed gives 1 g of gain."
            ),
            "named-costs": Entry(
                draw.budget_change, "Five costs of the farm's own, such as rent, each become a line of the budget."
            ),
            "carcass-yield": Entry(
                draw.flock_and_stock, "Only 72% of a bird's live weight is sold, so a batch loses weight at slaughter."
            ),
            "holding-rate": Entry(
                draw.budget_change,
                "Holding also costs a yearly rate on the purchase price. The farm orders slightly less.",
            ),
        },
    ),
    Topic(
        "Houses and dates",
        "A house holds one batch at a time, so the number of houses limits how often a batch can be bought.",
        {
            "houses": Entry(
                draw.houses, "With three houses, batches overlap, and a cycle is shorter than a bird's life."
            ),
            "hens": Entry(
                draw.houses, "Each batch is sold at harvest. The two houses set the volume, and there is no store."
            ),
            "holiday-peak": Entry(
                draw.dated_sales, "A dated plan, from the `plan` command, for a demand that peaks in April."
            ),
        },
    ),
    Topic(
        "Stock and shortages",
        "These change what happens to the meat between one slaughter and the next.",
        {
            "backorders": Entry(
                draw.stock, "Customers may wait for the next batch, at a cost. Stock below zero is what they are owed."
            ),
            "deterioration": Entry(
                draw.stock, "Meat decays in store, so the stock falls faster, and the farm chooses a shorter cycle."
            ),
            "uncertain-demand": Entry(
                draw.stock, "Demand varies, so the farm keeps a safety stock, and its mean stock never falls to zero."
            ),
        },
    ),
    Topic(
        "Screening and quality",
        "Screening is the inspection that separates good meat from poor.",
        {
            "no-screening": Entry(
                draw.budget_change, "Nothing is poor and nothing is screened, so there is no poor meat to sell off."
            ),
            "inspection-errors": Entry(
                draw.budget_change,
                "Screening rejects some good meat and passes some poor meat. Both errors have a cost.",
            ),
            "screening-learning": Entry(
                draw.screening_times, "Screening gets faster through each batch, so it ends much sooner."
            ),
            "defect-variance": Entry(
                draw.budget_change,
                "The holding cost allows for the variance of the defect fraction. Here that matters very little.",
            ),
        },
    ),
    Topic(
        "Discounts and interest",
        "The price of a chick can depend on the size of the order, and the value of money on when it is paid.",
        {
            "discounts-all-units": Entry(
                draw.price_steps, "A large order earns a lower price on every chick, so the mean price falls in steps."
            ),
            "discounts-incremental": Entry(
                draw.price_steps, "Only the chicks beyond each break cost less, so the mean price falls gradually."
            ),
            "trade-credit": Entry(
                draw.budget_change,
                "Chicks are paid for 73 days after they arrive. Until then, sales earn interest, "
                "which counts as revenue.",
            ),
            "time-value": Entry(
                draw.budget_change, "Money is worth less the later it comes, and the farm pays before it is paid."
            ),
        },
    ),
    Topic(
        "Carbon",
        "Setting up a batch, feeding it and storing it all cause emissions.",
        {
            "carbon-tax": Entry(
                draw.budget_change, "Emissions are taxed. The farm sets up less often, and holds more stock."
            ),
            "carbon-cap": Entry(draw.emissions, "Emissions are also capped, and only a larger order meets the cap."),
        },
    ),
    Topic(
        "Several items",
        "An item is one kind of animal. Items affect each other when they share a limit or a cost.",
        {
            "shared-floor": Entry(
                draw.shared_floor,
                "Hens and ducks share one floor, which is too small for the orders that each would like.",
            ),
            "joint-replenishment": Entry(
                draw.order_dates, "Three items share a setup cost, so each one's cycle is a multiple of one base cycle."
            ),
            "everything": Entry(draw.costs_by_item, "Seven variants at once, on two items with shared limits."),
        },
    ),
)
