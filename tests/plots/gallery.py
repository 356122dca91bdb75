"""A figure that uses every kind of layer, with awkward text throughout."""

import numpy as np

from regcli.figure import (
    Axis,
    Band,
    Bars,
    Boxes,
    Cloud,
    Curve,
    Figure,
    Heatmap,
    Intervals,
    Matrix,
    Panel,
    Points,
    Rule,
    Stems,
    Texts,
    jitter,
    smooth,
)

AWKWARD = ["<b>x</b>", "[red]", "_hidden", "50%_$ and $\\frac", "日本語", "bell\x07\x1b[31m\nline"]


def panels():
    random = np.random.default_rng(0)
    x, y = random.normal(size=(2, 40))
    x[:6], y[:6] = 2.5 + 0.01 * np.arange(6), 2.5
    grid, rows = np.linspace(-3, 3, 30), np.arange(20_000)
    cloud = Cloud.of(random.normal(size=len(rows)), random.standard_t(3, len(rows)), rows)
    penalties = np.geomspace(1e-3, 5, 30)
    names = [f"a rather long level name, number {index}" for index in range(6)]
    at = np.arange(6.0)
    scatter = [
        Band(grid, grid - 2, grid + 2, name="prediction", faint=True),
        Band(grid, grid - 1, grid + 1, name="confidence"),
        Points(x, y, labels=dict(enumerate(AWKWARD))),
        Curve(grid, grid, name="fit"),
        Curve(grid, 1 / (grid + 3.001), "muted", "0.5", dashed=True, guide=True),
    ]
    crowd = [Points(cloud.x, cloud.y, labels=cloud.labels(abs(cloud.y))), Rule(y=0)]
    crowd.append(Curve(*smooth(cloud.sample().x, cloud.sample().y), "accent"))
    paths = [Curve(penalties, k * np.maximum(0, 1 - penalties / (k + 1)), k, name) for k, name in enumerate(AWKWARD)]
    boxes = [
        Boxes(at, at, at + 1, at + 2, at + 3, at + 5),
        Points(np.arange(36) % 6 + jitter(np.arange(36)), np.arange(36) % 6 + 2 + y[4:], "muted"),
        Texts(at, at + 5, ["a", "ab", "b", "bc", "c", "$c$"]),
    ]
    subsets = np.where(np.tri(6) > 0, at[:, None], np.nan)
    return [
        Panel("Fit of $y$", Axis("x $1"), Axis("y"), scatter),
        Panel("Many rows", Axis("Fitted"), Axis("Residual"), crowd),
        Panel("Paths", Axis("λ", log=True), Axis("Estimate"), [*paths, Rule(0.1, name="λ min")], "term"),
        Panel("Boxes", Axis("group", names), Axis("y"), boxes),
        Panel("Intervals", Axis(), Axis("", AWKWARD), [Rule(0), Intervals(at, at, at - 1, at + 2, horizontal=True)]),
        Panel("Stems", Axis("Row", integer=True), Axis("D"), [Stems(np.arange(40), y**2, labels={0: "first"})]),
        Panel("Bars", Axis("x"), Axis("Rows"), [Bars(at, [1, 4, 9, 7, 3, 1], 1.0)]),
        Panel("Map", Axis("", AWKWARD), Axis("", AWKWARD), [Heatmap(np.corrcoef(y[4:].reshape(6, 6)), "correlation")]),
        Panel("Subsets", Axis("", list("abcdef")), Axis("", list("123456")), [Heatmap(subsets, label="BIC")]),
    ]


def matrix():
    data = np.random.default_rng(1).normal(size=(3, 50))
    cells = [[[Points(x, y)] if x[0] != y[0] else [Bars([-1, 0, 1], [9, 30, 11], 1)] for x in data] for y in data]
    return Matrix("Scatter matrix", AWKWARD[:3], cells)


def gallery():
    return Figure("Every layer", [*panels(), matrix()], "A caption.")
