"""A report as text, JSON, CSV, Markdown, LaTeX or HTML. `regcli.render.formats` is the way in."""
