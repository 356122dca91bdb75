"""Reports as R lays them out.

A command's layout is `layout(report: Report, digits: int | None) -> Iterable[Block]` in the module named after the
command; `digits` is None unless the user gave `--digits`. A layout formats numbers (`regcli.render.numbers`) and yields
`blocks`, most of them ready-made by `tables` and `summary`. It never pads, escapes or colours: `page` does that.
"""
