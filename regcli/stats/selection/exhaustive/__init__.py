"""The exact best subsets of each size. `search` picks the route: branch and bound, or listing every subset."""
