"""A profile in a notebook: on the user's own axes, or as a cell's output."""

import base64
import io
from dataclasses import replace

from matplotlib import rcParams
from matplotlib.axes import Axes

from gave_core.report.comparison import Report
from gave_core.report.drawing.lettering import Lettering
from gave_core.report.drawing.panels import draw_panel
from gave_core.report.drawing.rendering import rendered
from gave_core.report.figures.profiles import profile_sheets
from gave_core.report.tables.summary import summary_rows
from gave_core.report.text.escaping import for_html
from gave_core.report.text.table import printed
from gave_core.report.writing import figures_of


def plot_on(ax: Axes | None, report: Report) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots()
    sheet, lettering = profile_sheets(report)[0], Lettering()
    (panel,) = sheet.lines[0]
    curves = [replace(curve, band=None) for curve in panel.curves]
    lines = draw_panel(ax, replace(panel, curves=curves), report.styles, lettering)
    ax.set(xlabel=lettering(sheet.x_label), ylabel=lettering(sheet.y_label))
    # Named afterwards, as a legend skips a label that starts with an underscore.
    legend = ax.legend(lines, [" "] * len(lines), loc="lower right")
    for line, text in zip(lines, legend.get_texts(), strict=True):
        text.set(text=line.get_label(), **lettering.font(rcParams["legend.fontsize"]))
    return ax


def as_html(report: Report) -> str:
    (page,), _ = rendered(figures_of(report, ())[0][0], report.settings.look, list)
    page.savefig(content := io.BytesIO(), format="svg")
    picture = base64.b64encode(content.getvalue()).decode()
    rows = "".join(
        f"<tr><th>{for_html(printed(row['solver']))}</th>"
        f"<td>{printed(row['efficiency'])}%</td><td>{printed(row['robustness'])}%</td></tr>"
        for row in summary_rows(report, report.pooled)
    )
    return (
        '<div style="display: flex; flex-wrap: wrap; gap: 1em; align-items: start">'
        f'<img alt="Performance profile" width="480" src="data:image/svg+xml;base64,{picture}">'
        f"<table><thead><tr><th>{report.pooled.size} problems</th><th>efficiency</th>"
        f"<th>robustness</th></tr></thead><tbody>{rows}</tbody></table></div>"
    )
