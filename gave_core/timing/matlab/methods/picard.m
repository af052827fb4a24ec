function [x, it, resvec] = picard(A, B, b, x0, tol, maxit)
% Picard's method for A*x - B*abs(x) = b. Rohn, Hooshyarbakhsh and Farhadsefat (2014).
% It stops once norm(A*x - B*abs(x) - b) <= tol, after maxit steps, or once it has diverged.
factors = decomposition(A);
x = x0;
F = A*x - B*abs(x) - b;
it = 0;
resvec = norm(F);
while resvec(end) > tol && it < maxit
    x = x - factors \ F;
    F = A*x - B*abs(x) - b;
    it = it + 1;
    resvec(end + 1) = norm(F);
    if resvec(end) > 1e15 * resvec(1) && it >= 10 && all(diff(resvec(end - 10:end)) > 0)
        break
    end
end
end
