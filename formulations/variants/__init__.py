"""The variants. Each redefines named parts of the base model, or does nothing if the item does not ask for it.

No two touch the same part in ways that depend on their order, which is why they all combine.
"""

from .backorders import backorders
from .carbon import carbon
from .defect_variance import defect_variance
from .discounts import discounts
from .mortality import mortality
from .slaughter_weight import slaughter_weight
from .whole_animals import whole_animals

VARIANTS = (slaughter_weight, whole_animals, defect_variance, backorders, mortality, discounts, carbon)
