"""Inputs that declare their own types."""
