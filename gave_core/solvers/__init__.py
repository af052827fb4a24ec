"""The one iteration loop, and the methods that supply its steps."""
