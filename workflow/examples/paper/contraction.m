function q = contraction(A, B)
% A bound on norm(A \ B, inf), for a strictly diagonally dominant A (Varah 1975).
margin = min(2 * abs(diag(A)) - sum(abs(A), 2));
q = norm(B, inf) / max(margin, 0);
end
