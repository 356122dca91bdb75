"""What the data holds, before any model: summaries, frequencies, correlations and groups."""
