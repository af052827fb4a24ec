function [x, it, resvec] = sor_like(A, B, b, x0, tol, maxit, omega)
% The SOR-like method for A*x - B*abs(x) = b, from y = x0. Ke and Ma (2017).
% It stops once norm(A*x - B*abs(x) - b) <= tol, after maxit steps, or once it has diverged.
if nargin < 7
    omega = 0.9;
end
factors = decomposition(A);
x = x0;
y = x0;
F = A*x - B*abs(x) - b;
it = 0;
resvec = norm(F);
while resvec(end) > tol && it < maxit
    % (1 - omega)*x + omega*(A \ (B*y + b)), as a correction: its rounding errors shrink with F.
    x = x - omega * (factors \ (F + B*(abs(x) - y)));
    y = (1 - omega)*y + omega*abs(x);
    F = A*x - B*abs(x) - b;
    it = it + 1;
    resvec(end + 1) = norm(F);
    if resvec(end) > 1e15 * resvec(1) && it >= 10 && all(diff(resvec(end - 10:end)) > 0)
        break
    end
end
end
