"""Choosing among a formula's terms: stepwise, exhaustive and nested. Every candidate is solved from the triangle."""
