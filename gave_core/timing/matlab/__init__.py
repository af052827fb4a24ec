"""Methods and families in MATLAB, under MATLAB itself or GNU Octave."""
