import pandas as pd

from lp2sp._report import display
from lp2sp._report.display import finding as show_finding
from lp2sp._report.display import note, use_style
from lp2sp._report.display import show_chart as show_figure
from lp2sp._report.tables import Formats

__all__ = ["note", "show_figure", "show_finding", "show_table", "use_style"]


def show_table(frame: pd.DataFrame, name: str, caption: str, formats: Formats = None) -> None:
    display.caption(caption, name)
    display.show_frame(frame, formats)
