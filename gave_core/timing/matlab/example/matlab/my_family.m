function [A, B, b, x_true] = my_family(n, margin)
% An example of your own problem. The config gives the arguments by name, and seeds rand and randn.
e = ones(n, 1);
A = spdiags([-e, (3 + margin) * e, -e], -1:1, n, n);
B = spdiags(2 * rand(n, 1) - 1, 0, n, n);
x_true = randn(n, 1);
b = A*x_true - B*abs(x_true);
end
