"""Draws hook-walk.png into the current folder: one walk on the line, step by step."""

from itertools import pairwise

from matplotlib.figure import Figure

PARTICLES = {0, 1, 3, 4, 5, 8, 9, 12}
FIRST, PICKS = 1, [10, 4, 7, 5, 6]  # one possible outcome of the random draws
BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#8c8c8c"

sites = range(max(PARTICLES) + 2)
steps = [(FIRST, sites[-1], "start: any particle p,\nand the hole h beyond the last")]
for pick in PICKS:
    p, h, _ = steps[-1]
    assert p < pick < h
    if pick in PARTICLES:
        steps.append((pick, h, f"site {pick} is occupied: it becomes p"))
    else:
        steps.append((p, pick, f"site {pick} is empty: it becomes h"))

figure = Figure(figsize=(7.5, 3.3), layout="constrained")
axes = figure.subplots()
for row, (p, h, caption) in enumerate(steps):
    axes.plot([p, h], [row, row], color="#ececec", linewidth=23, solid_capstyle="round", zorder=0)
    for site in sites:
        colour, letter = {p: (BLUE, "p"), h: (ORANGE, "h")}.get(site, (GREY, ""))
        face, ink = (colour, "white") if site in PARTICLES else ("white", colour)
        axes.plot(site, row, "o", ms=16 if letter else 10, mfc=face, mec=colour, mew=1.3)
        axes.text(site, row, letter, color=ink, ha="center", va="center", weight="bold")
    axes.text(len(sites), row, caption, va="center")
for row, (before, after) in enumerate(pairwise(steps)):
    moved, colour = (0, BLUE) if before[0] != after[0] else (1, ORANGE)
    arrow = {"arrowstyle": "->", "color": colour, "shrinkA": 10, "shrinkB": 10}
    axes.annotate("", (after[moved], row + 1), (before[moved], row), arrowprops=arrow)

p, h, _ = steps[-1]
assert h == p + 1
axes.text(
    len(sites), len(steps) - 0.55, f"h = p + 1, so {p} hops to {h}", va="center", weight="bold"
)
axes.set(xticks=sites, yticks=[], xlim=(-0.7, len(sites) + 8), ylim=(len(steps) - 0.3, -0.6))
axes.set_xlabel("site (filled: particle, open: hole)", x=0.3)
axes.spines[:].set_visible(False)
figure.savefig("hook-walk.png", dpi=130)
