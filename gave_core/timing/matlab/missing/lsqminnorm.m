function x = lsqminnorm(A, b, tol, varargin)
% The least-squares solution of least norm, for Octave. Singular values up to tol count as zero.
if nargin > 2 && isnumeric(tol) && ~isempty(tol)
    x = pinv(full(A), tol) * b;
    return
end
if issparse(A) && issquare(A)
    % Far from singular, the solution is unique, and sparse factors are much cheaper.
    [L, U, P, Q] = lu(A);
    pivots = abs(diag(U));
    if min(pivots) > sqrt(eps) * max(pivots)
        x = Q * (U \ (L \ (P * b)));
        return
    end
end
x = pinv(full(A)) * b;
end
