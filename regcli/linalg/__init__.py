"""Least squares on arrays: mergeable QR triangles, rank detection and refinement."""
