"""Greek letters, and the names by which LaTeX and people with a plain keyboard write them."""

import re

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi"
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"  # the others look Latin

LETTERS = dict(
    zip(
        f"{_SMALL} omega vartheta varphi varrho {_CAPITAL}".split(),
        "αβγδεζηθικλμνξπρστυφχψωϑϕϱΓΔΘΛΞΠΣΥΦΨΩ",
        strict=True,
    )
)


def in_greek(symbol: str) -> str:
    r"""`theta_1`, `theta1` and `\theta_{1}` are all θ_1. Anything else stays as it is."""
    base, _, subscript = symbol.partition("_")
    numbered = re.fullmatch(r"\\?([A-Za-z]+)(\d*)([′*]*)", base)
    if numbered and numbered[1] in LETTERS and not (numbered[2] and subscript):
        base, subscript = LETTERS[numbered[1]] + numbered[3], subscript or numbered[2]
    if subscript.startswith("{") and subscript.endswith("}"):
        subscript = subscript[1:-1]
    subscript = LETTERS.get(subscript.removeprefix("\\"), subscript)
    return f"{base}_{subscript}" if subscript else base


def symbol_in_name(name: str) -> str | None:
    """The symbol that a name such as `theta`, `m` or `t_3` is already; None for a name such as `pi_rate`."""
    symbol = in_greek(name)
    return symbol if re.fullmatch(r"[^\W\d_](_(\d+|[^\W_]))?", symbol) else None
