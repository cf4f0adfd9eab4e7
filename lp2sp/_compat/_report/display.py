from lp2sp._report.display import show_figure, show_finding, show_table, use_style

__all__ = ["show_figure", "show_finding", "show_table", "use_style"]
