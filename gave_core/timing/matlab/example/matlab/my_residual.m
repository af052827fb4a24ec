function F = my_residual(A, B, b, x)
% A helper. Edit it, and only the solvers that call it are timed again.
F = A*x - B*abs(x) - b;
end
