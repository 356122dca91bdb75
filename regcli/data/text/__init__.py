"""Delimited and aligned text: from bytes to cells."""
