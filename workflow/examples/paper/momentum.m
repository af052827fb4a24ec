function [x, it, resvec] = momentum(A, B, b, x0, tol, maxit, alpha, beta)
% The method: Picard's step for A*x - B*abs(x) = b, with a relaxation alpha and a momentum beta.
factors = decomposition(A);
x = x0;
before = x0;
F = A*x - B*abs(x) - b;
it = 0;
resvec = norm(F);
while resvec(end) > tol && it < maxit
    next = x - alpha * (factors \ F) + beta * (x - before);
    before = x;
    x = next;
    F = A*x - B*abs(x) - b;
    it = it + 1;
    resvec(it + 1) = norm(F);
end
end
