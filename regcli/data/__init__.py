"""Files and data frames as typed blocks of rows. `open.open_source` is the way in."""
