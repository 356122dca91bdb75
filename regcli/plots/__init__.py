"""Figures as files, as images for a page, or in the terminal. Importing this package loads no plotting library."""

from regcli.plots.output import check_plot_path, draw_in_terminal, inline_images, save_figure

__all__ = ["check_plot_path", "draw_in_terminal", "inline_images", "save_figure"]
