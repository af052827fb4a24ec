def edit(figure, name):
    """It gets each Matplotlib figure before that is saved."""
    if name == "error-vs-rtol":
        for axes in figure.axes:
            axes.invert_xaxis()  # the tolerance tightens to the right
