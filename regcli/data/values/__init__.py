"""From cells as people write them to numbers, dates, logicals and levels."""
