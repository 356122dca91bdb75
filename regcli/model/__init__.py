"""From data and a formula to a fitted model: Dataset → Frame → Reduction → Fit → Model."""
