"""From text to the regional footprints of all stressors, by pymrio's shortest route: without calc_all."""

import sys

import pymrio


def by_region(frame):
    return frame.T.groupby(level="region", sort=False).sum().T


table, result = sys.argv[1:3]
system = pymrio.load_all(table)
output = pymrio.calc_x(system.Z, system.Y)
inverse = pymrio.calc_L(pymrio.calc_A(system.Z, output))
intensities = pymrio.calc_S(system.air_emissions.F, output)
(intensities @ (inverse @ by_region(system.Y)) + by_region(system.air_emissions.F_Y)).to_csv(result)
