"""
A scan over N
=============

Hydrodynamics holds for many particles. How many is many? Let a block of N melt until t = N/5, and
measure the distance in units of N too. Then the exact profiles close in on one curve.

What remains are ripples on the scale of the spacing between particles, which fade as N grows.

``xr.concat`` joins the results into a scan, although their sites and times differ. The scan goes as
it is into a picture, and into a table with the columns N, time, site (here x/N) and density.
"""

from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt
import pandas as pd
import xarray as xr

import sdep_exact as sdep


def melted(particles, method="fermion"):
    block = sdep.State(sdep.Line(), range(-particles // 2, particles // 2))
    return sdep.evolve(block, [particles / 5], method)


def scaled(result, particles):
    return result.assign_coords(site=(result.site + 0.5) / particles).sel(site=slice(-1.6, 1.6))


sizes = pd.Index([4, 16, 64], name="N")
scan = xr.concat([scaled(melted(size), size) for size in sizes], sizes, join="outer")

with TemporaryDirectory() as folder:
    sdep.save(scan, f"{folder}/scan.csv")
    print(pd.read_csv(f"{folder}/scan.csv").head(3))

figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
sdep.plot(scan, ax=axes, title="A block at t = N/5")
sdep.plot(scaled(melted(1000, "hydro"), 1000), ax=axes, labels="hydrodynamics")
axes.set_xlabel("$x/N$")
figure.savefig("05_scan_over_n.png", dpi=140)
