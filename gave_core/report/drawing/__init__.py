"""How the figures are drawn, on ordinary Matplotlib axes. figures/ says what they show."""
