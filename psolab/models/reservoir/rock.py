"""From the share of sand in a cell (0 is shale, 1 is sand) to its flow and elastic properties."""

import numpy as np

from psolab.arrays import Array

# (shale, sand)
POROSITY = (0.10, 0.28)
PERMEABILITY = (2.0, 500.0)  # mD
MINERAL_BULK = (21e9, 36.6e9)  # Pa: clay, quartz
MINERAL_SHEAR = (7e9, 44e9)
MINERAL_DENSITY = (2580.0, 2650.0)  # kg/m³
CRITICAL_POROSITY = 0.4  # at which the dry frame falls apart

# (oil, brine)
FLUID_BULK = (1.0e9, 2.6e9)
FLUID_DENSITY = (780.0, 1020.0)


def porosity(sand: Array) -> Array:
    return _mean(POROSITY, sand)


def permeability(sand: Array) -> Array:
    """Horizontal permeability in mD, the geometric mean of the two facies."""
    shale_value, sand_value = PERMEABILITY
    return shale_value * (sand_value / shale_value) ** sand


def gassmann(dry: Array, mineral: Array, fluid: Array, pores: Array) -> Array:
    """The bulk modulus of a rock whose pores are full of fluid, from the three moduli."""
    compliance = pores / fluid + (1 - pores) / mineral - dry / mineral**2
    return dry + (1 - dry / mineral) ** 2 / compliance


def velocity(sand: Array, water: Array) -> Array:
    """P-wave velocity in m/s at the water saturation `water`."""
    pores = porosity(sand)
    frame = 1 - pores / CRITICAL_POROSITY
    mineral = _hill(MINERAL_BULK, sand)
    bulk = gassmann(frame * mineral, mineral, _harmonic_mean(FLUID_BULK, water), pores)
    shear = frame * _hill(MINERAL_SHEAR, sand)
    density = (1 - pores) * _mean(MINERAL_DENSITY, sand) + pores * _mean(FLUID_DENSITY, water)
    return np.sqrt((bulk + 4 / 3 * shear) / density)


def _mean(pair: tuple[float, float], share_of_second: Array) -> Array:
    return pair[0] + (pair[1] - pair[0]) * share_of_second


def _harmonic_mean(pair: tuple[float, float], share_of_second: Array) -> Array:
    return 1 / _mean((1 / pair[0], 1 / pair[1]), share_of_second)


def _hill(pair: tuple[float, float], share_of_second: Array) -> Array:
    return (_mean(pair, share_of_second) + _harmonic_mean(pair, share_of_second)) / 2
