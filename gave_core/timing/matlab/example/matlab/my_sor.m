function [x, it] = my_sor(A, B, b, omega, x0, rtol, maxit)
% An example of your own method for A*x - B*abs(x) = b: one SOR sweep a step.
% Its test is relative, so the config passes it rtol. A test of norm(F) itself would get tol.
P = diag(diag(A)) / omega + tril(A, -1);
x = x0;
F = my_residual(A, B, b, x);
it = 0;
while norm(F) > rtol * norm(b) && it < maxit
    x = x - P \ F;
    F = my_residual(A, B, b, x);
    it = it + 1;
end
end
