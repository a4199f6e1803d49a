"""The example command lines that end each command's `--help`."""

EXAMPLES = {
    "solve": (
        "broilers-logistic",
        'broilers-logistic --set "demand=2 t/year" --plot farm.png',
        'broilers-logistic --constraint "barn: order_quantity <= 100"',
    ),
    "compare": ("", "barn-limit broilers-linear"),
    "evaluate": ("broilers-logistic --order-quantity 120", "free-weight --order-quantity 150"),
    "plan": ("holiday-peak holiday-peak.csv --out plan.xlsx",),
    "examples": ("", "broilers-logistic > farm.toml"),
    "batch": ("broilers-logistic what-ifs.csv --out results.xlsx",),
    "sensitivity": (
        "broilers-logistic --plot sensitivity.png",
        "barn-limit --input demand --changes=-20,20",
        "barn-limit --grid demand setup_cost",
    ),
    "simulate": ("broilers-logistic", "hens --vary selling_price=1.2..3.0"),
    "fit": ("weighings.csv --plot fit.png", "shed.xlsx --hatch-date 2025-03-03 --by sex"),
    "approximate": ("broilers-logistic --regions 4",),
    "explain": ("broilers-logistic", "barn-limit --formulation --latex"),
    "derive": ("classic-eoq", "broilers-logistic --latex > derivation.tex"),
    "report": ("barn-limit --out barn.html",),
}


def epilog(command: str) -> str:
    lines = [f"  growing-eoq {command} {arguments}".rstrip() for arguments in EXAMPLES[command]]
    return "\n".join(["\b", "Examples:" if len(lines) > 1 else "Example:", *lines])  # \b keeps the lines apart
