"""A profile in a notebook: on the user's own axes, or as a cell's output."""

import base64
import io
from dataclasses import replace

from matplotlib import rcParams
from matplotlib.axes import Axes

from gave_core.report.comparison import Report
from gave_core.report.drawing.lettering import Lettering
from gave_core.report.drawing.panels import draw_panel
from gave_core.report.figures.profiles import profiles
from gave_core.report.queries.summary import summary
from gave_core.report.styles import styles_of
from gave_core.report.tables.summary import shares
from gave_core.report.text.escaping import for_html
from gave_core.report.writing import draw_figure


def plot_on(ax: Axes | None, report: Report) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots()
    plot, lettering = profiles(report, "", report.cells, report.ratios()), Lettering()
    (panel,) = plot.panels
    panel = replace(panel, curves=[replace(curve, band=None) for curve in panel.curves])
    width, height = (72 * length / ax.figure.dpi for length in ax.bbox.size)
    lines = draw_panel(ax, panel, styles_of(report), lettering, (width, height))
    ax.set(xlabel=lettering(plot.x_label), ylabel=lettering(plot.y_label))
    # Named afterwards, as a legend skips a label that starts with an underscore.
    legend = ax.legend(lines, [" "] * len(lines), loc="lower right")
    for line, text in zip(lines, legend.get_texts(), strict=True):
        text.set(text=line.get_label(), **lettering.font(rcParams["legend.fontsize"]))
    return ax


def as_html(report: Report) -> str:
    draw_figure(report, "profiles").savefig(content := io.BytesIO(), format="svg")
    picture, own = base64.b64encode(content.getvalue()).decode(), summary(report)
    rows = "".join(
        f"<tr><th>{for_html(solver)}</th><td>{efficiency}%</td><td>{robustness}%</td></tr>"
        for solver, efficiency, robustness in zip(
            report.solvers, shares(own, "efficiency"), shares(own, "robustness"), strict=True
        )
    )
    return (
        '<div style="display: flex; flex-wrap: wrap; gap: 1em; align-items: start">'
        f'<img alt="Performance profile" width="480" src="data:image/svg+xml;base64,{picture}">'
        f"<table><thead><tr><th>{len(report.problems)} problems</th><th>efficiency</th>"
        f"<th>robustness</th></tr></thead><tbody>{rows}</tbody></table></div>"
    )
