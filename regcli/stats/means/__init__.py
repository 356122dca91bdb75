"""Least-squares means, and comparisons between them."""
