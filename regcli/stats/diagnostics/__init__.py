"""Whether a fit can be trusted. `diagnosis.Diagnosis` is the way in; docs/diagnostics.md gives the methods."""
