"""The formats of arrays: MATLAB, Octave, Matrix Market, Harwell–Boeing, NumPy and text."""
