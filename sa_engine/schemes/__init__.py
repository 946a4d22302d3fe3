"""The twelve schemes: three for each part of a schedule."""

from sa_engine.schemes.base import Scheme
from sa_engine.schemes.chain import ConstantLength, ExponentialLength, Recirculation
from sa_engine.schemes.cooling import AdaptiveGeometric, Geometric, LundyMees
from sa_engine.schemes.initial import AcceptanceRatio, ConstantTemperature, EnergySpread
from sa_engine.schemes.stopping import FinalTemperature, LowChangeRate, UnchangedChains

__all__ = [
    "AcceptanceRatio",
    "AdaptiveGeometric",
    "ConstantLength",
    "ConstantTemperature",
    "EnergySpread",
    "ExponentialLength",
    "FinalTemperature",
    "Geometric",
    "LowChangeRate",
    "LundyMees",
    "Recirculation",
    "UnchangedChains",
]

_PARTS: dict[str, tuple[type[Scheme], ...]] = {
    "initial": (ConstantTemperature, EnergySpread, AcceptanceRatio),
    "chain": (ConstantLength, Recirculation, ExponentialLength),
    "cooling": (Geometric, LundyMees, AdaptiveGeometric),
    "stopping": (FinalTemperature, UnchangedChains, LowChangeRate),
}
# Each part of a schedule, and its schemes by their names in config.
BY_PART = {part: {scheme.key: scheme for scheme in members} for part, members in _PARTS.items()}
