"""The paper's eight steps, told with a scenario's numbers."""

from ..data import Item, Units
from ..data.inputs import inputs
from ..solvers import Steps
from ..solvers.analytic.cycle import Accounts
from ..solvers.analytic.steps import run_steps
from .wording import money, number

_GROWTH_TIME = {
    "logistic": "(Eq. 14): t1 = −ln[(α/w1 − 1)/β]/λ = −ln[({asymptote}/{w1} − 1)/{integration_constant}]/{rate}",
    "gompertz": "(Gompertz): t1 = ln[β/ln(α/w1)]/λ = ln[{integration_constant}/ln({asymptote}/{w1})]/{rate}",
    "linear": "(Eq. 18): t1 = (w1 − w0)/γ = ({w1} − {w0})/{rate}",
    "split_linear": "(Eqs. 21, 24 and 27): t1 = the time spent in each region up to w1",
}
_EQ_38 = "√(2K / (hD[1 + 2DE[x]/(r(1 − E[x])²)])) = √(2 × {K} / ({h} × {D} × [1 + 2 × {D} × {x}/({r} × (1 − {x})²)]))"
_SYMBOLS = {
    **{"D": "demand", "K": "setup_cost", "h": "holding_cost", "r": "screening_rate", "x": "defect_fraction"},
    **{"w0": "newborn_weight", "w1": "slaughter_weight", "ts": "setup_time"},
}


def told_steps(item: Item, weight: float, units: Units) -> list[tuple[int, str]]:
    """The number and text of each step that is reached, at this slaughter weight."""
    given = inputs(item) | {"slaughter_weight": weight}
    steps, books = run_steps(item, given)
    n = {key.removeprefix("growth."): number(value) for key, value in given.items() if isinstance(value, float)}
    n |= {symbol: n[key] for symbol, key in _SYMBOLS.items()}
    t1, t_min = number(float(steps.growth_time)), number(float(steps.min_cycle_time))
    told = [
        f"Growth time {_GROWTH_TIME[item.growth.kind].format(**n)} = {t1} {units.time}. "
        f"Shortest cycle (Eq. 33): T_min = t1 + t_s = {t1} + {n['ts']} = {t_min} {units.time}.",
        f"T_min = {t_min} ≥ 0, and the animals do reach w1, so go on.",
        "The most defects that screening can bear (Eq. 36): "
        f"x_res = 1 − D/r = 1 − {n['D']}/{n['r']} = {number(steps.max_defect_fraction)}.",
    ]
    if steps.feasible:
        told += [f"E[x] = {n['x']} ≤ x_res, so the scenario is feasible.", _step_5(item, steps, n, units)]
        told += [_step_6(item, steps, units), _step_7(item, steps, books, n, units)]
    elif steps.max_defect_fraction < item.mean_defect_fraction:
        told.append(f"E[x] = {n['x']} > x_res, so the scenario is infeasible.")
    else:
        told.append("K = 0 and T_min = 0, so every shorter cycle is better, and none is best.")
    return [*enumerate(told, 1), (8, "End.")]


def _step_5(item: Item, steps: Steps, n: dict[str, str], units: Units) -> str:
    value = f"{number(float(steps.free_cycle_time))} {units.time}"
    if extended := [key for key in ("defect_variance", "backorder_cost", "carbon") if getattr(item, key)]:
        return f"The best cycle if growth took no time (Eq. 38, extended for {', '.join(extended)}): T = {value}."
    return f"The best cycle if growth took no time (Eq. 38): T = {_EQ_38.format(**n)} = {value}."


def _step_6(item: Item, steps: Steps, units: Units) -> str:
    binds = steps.free_cycle_time < steps.min_cycle_time
    text = "T < T_min, so the cycle is stretched" if binds else "T ≥ T_min, so it stands"
    tried = ["each price tier"] * bool(item.discounts) + ["the whole numbers on either side"] * item.whole_animals
    if tried:
        text += f". After trying {' and '.join(tried)}"
    return f"{text}: T* = {number(float(steps.cycle_time))} {units.time}."


def _step_7(item: Item, steps: Steps, books: Accounts, n: dict[str, str], units: Units) -> str:
    survive, survivors = ("(1 − m)", f" × (1 − {n['mortality.fraction']})") if item.mortality else ("", "")
    amounts = " − ".join(money(float(amount / steps.cycle_time)) for amount in books.money.values())
    return (
        f"Order (Eq. 30): y* = DT*/(w1(1 − E[x]){survive}) = {n['D']} × {number(float(steps.cycle_time))}/"
        f"({n['w1']} × (1 − {n['x']}){survivors}) = {number(float(steps.order_quantity))} animals. "
        f"Profit (Eq. 31): {amounts} = {money(float(steps.profit))} {units.label('money/time')}."
    )
