function holds = converges(A, B, alpha, beta)
% The theorem. In the 2-norm, the errors of momentum.m satisfy
%   e(k + 1) <= (abs(1 - alpha + beta) + alpha * q) * e(k) + abs(beta) * e(k - 1).
holds = abs(1 - alpha + beta) + alpha * contraction(A, B) + abs(beta) < 1;
end
