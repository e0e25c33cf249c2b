"""Place and size power supplies, and share them between ONUs where that is cheaper."""

from geohfc.planning.power.circuits import Circuit, divided, supplies_cost
from geohfc.planning.power.placing import power_plant

__all__ = ["Circuit", "divided", "power_plant", "supplies_cost"]
