"""Ipopt through cyipopt. This module is imported only where that is installed."""

import cyipopt

from .ipopt_callbacks import Callbacks, IpoptBounds, IpoptEnding, IpoptPoint
from .ipopt_options import IpoptOptions, refused_option


def version() -> tuple[int, ...]:
    return tuple(cyipopt.IPOPT_VERSION)


def solve(calls: Callbacks, bounds: IpoptBounds, start: IpoptPoint, options: IpoptOptions) -> IpoptEnding:
    nlp = cyipopt.Problem(len(calls.columns), len(calls.rows), calls, *bounds)
    for name, value in options.items():
        try:
            nlp.add_option(name, value)
        except TypeError:
            raise refused_option(name, value) from None
    warm_start = {}
    if options.get("warm_start_init_point") == "yes":
        at_lower, at_upper = start.bound_multipliers.clip(0), -start.bound_multipliers.clip(None, 0)
        warm_start = {"lagrange": list(start.multipliers), "zl": list(at_lower), "zu": list(at_upper)}
    u, info = nlp.solve(start.u, **warm_start)
    nlp.close()
    point = IpoptPoint(u, info["mult_g"], info["mult_x_L"] - info["mult_x_U"])
    return IpoptEnding(info["status"], info["status_msg"].decode(), point)
