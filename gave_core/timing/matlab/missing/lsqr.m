function [x, flag, relres, iter, resvec, lsvec] = lsqr(A, b, tol, maxit, M1, M2, x0, varargin)
% LSQR with MATLAB's arguments, for Octave. Paige and Saunders (1982).
% A, M1 and M2 are matrices, or functions of (x, 'notransp') and (x, 'transp').
% flag is 0 once norm(b - A*x) <= tol*norm(b) or the least-squares problem is solved to tol, else 1.
if nargin < 3 || isempty(tol), tol = 1e-6; end
if nargin < 5, M1 = []; end
if nargin < 6, M2 = []; end
if isnumeric(A)
    n = size(A, 2);
    times = @(v) A * v;
    times_transposed = @(u) (u' * A)';
else
    times = @(v) feval(A, v, varargin{:}, 'notransp');
    times_transposed = @(u) feval(A, u, varargin{:}, 'transp');
    n = numel(times_transposed(b));
end
if nargin < 4 || isempty(maxit), maxit = min([numel(b), n, 20]); end
b = full(b);
size_b = norm(b);
if nargin < 7 || isempty(x0) || size_b == 0, x0 = zeros(n, 1); end
back = @(y) y;
product = times;
product_transposed = times_transposed;
if ~(isempty(M1) && isempty(M2))  % it solves A*inv(M1*M2)*y = b - A*x0
    back = @(y) divide(M2, divide(M1, y, 'notransp', varargin), 'notransp', varargin);
    product = @(v) times(back(v));
    product_transposed = @(u) ...
        divide(M1, divide(M2, times_transposed(u), 'transp', varargin), 'transp', varargin);
end

u = b - times(x0);
beta = norm(u);
u = u / (beta + (beta == 0));
v = product_transposed(u);
alpha = norm(v);
v = v / (alpha + (alpha == 0));
w = v;
y = zeros(n, 1);
phi_bar = beta;
rho_bar = alpha;
size_a = 0;
resvec = beta;
lsvec = zeros(0, 1);
iter = 0;
done = beta <= tol * size_b || alpha == 0;
while ~done && iter < maxit
    iter = iter + 1;
    u = product(v) - alpha * u;
    beta = norm(u);
    u = u / (beta + (beta == 0));
    size_a = norm([size_a, alpha, beta]);
    v = product_transposed(u) - beta * v;
    alpha = norm(v);
    v = v / (alpha + (alpha == 0));
    rho = hypot(rho_bar, beta);
    c = rho_bar / rho;
    s = beta / rho;
    y = y + (c * phi_bar / rho) * w;
    w = v - (s * alpha / rho) * w;
    rho_bar = -c * alpha;
    phi_bar = s * phi_bar;
    resvec(iter + 1, 1) = phi_bar;
    lsvec(iter, 1) = alpha * abs(c) / size_a;
    done = phi_bar <= tol * size_b || lsvec(iter) <= tol;
end
x = x0 + back(y);
flag = double(~done);
if nargout > 2
    relres = norm(b - times(x)) / (size_b + (size_b == 0));
end
end

function y = divide(M, y, mode, extras)
if isempty(M)
    return
elseif ~isnumeric(M)
    y = feval(M, y, extras{:}, mode);
elseif strcmp(mode, 'transp')
    y = M' \ y;
else
    y = M \ y;
end
end
