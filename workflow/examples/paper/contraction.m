function q = contraction(A, B)
% Picard's method reduces the error by this factor in each step, or by more.
q = norm(full(A) \ full(B));
end
