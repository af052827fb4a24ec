classdef decomposition
% A matrix that is factorized once, for Octave: dA = decomposition(A); x = dA \ b.
% The type 'chol' asks for Cholesky's factors. Every other gets what suits the matrix.
    properties
        MatrixSize
        Type
        L
        U
        p
        q
        scale = 1;
        transposed = false;
    end
    methods
        function d = decomposition(A, type, varargin)
            if nargin < 2 || any(strcmpi(type, {'CheckCondition', 'RankTolerance'}))
                type = 'auto';
            end
            n = size(A, 1);
            if any(strcmpi(varargin, 'upper'))
                A = triu(A) + ~strcmpi(type, 'triangular') * triu(A, 1)';
            elseif any(strcmpi(varargin, 'lower'))
                A = tril(A) + ~strcmpi(type, 'triangular') * tril(A, -1)';
            end
            d.MatrixSize = size(A);
            p = 1:n;
            q = 1:size(A, 2);
            if n ~= size(A, 2) || any(strcmpi(type, {'qr', 'cod'}))
                d.Type = 'qr';
                L = 1;
                U = A;
            else
                failed = true;
                if strcmpi(type, 'chol') || (strcmpi(type, 'auto') && all(diag(A) > 0) && ishermitian(A))
                    if issparse(A)
                        [U, failed, p] = chol(A, 'vector');
                    else
                        [U, failed] = chol(A);
                    end
                    if failed && strcmpi(type, 'chol')
                        error('decomposition: the matrix must be positive definite');
                    end
                end
                if ~failed
                    d.Type = 'chol';
                    L = U';
                    q = p;
                elseif issparse(A)
                    d.Type = 'lu';
                    [L, U, p, q] = lu(A, 'vector');
                else
                    d.Type = 'lu';
                    [L, U, p] = lu(A, 'vector');
                end
                L = matrix_type(L, 'lower');
                U = matrix_type(U, 'upper');
            end
            d.L = L;
            d.U = U;
            d.p = p;
            d.q = q;
        end
        function x = mldivide(d, b)
            if d.transposed
                x(d.p, :) = d.L' \ (d.U' \ b(d.q, :));
            else
                x(d.q, :) = d.U \ (d.L \ b(d.p, :));
            end
            x = x / d.scale;
        end
        function x = mrdivide(b, d)
            if isnumeric(d)
                x = b * (1 / d);
            else
                x = mldivide(ctranspose(d), b')';
            end
        end
        function d = ctranspose(d)
            d.transposed = ~d.transposed;
            d.scale = conj(d.scale);
            d.MatrixSize = fliplr(d.MatrixSize);
        end
        function d = mtimes(d, factor)
            if isnumeric(d)
                [d, factor] = deal(factor, d);
            end
            if ~isscalar(factor)
                error('decomposition: it can be multiplied only by a scalar');
            end
            d.scale = d.scale * factor;
        end
        function d = uminus(d)
            d.scale = -d.scale;
        end
        function answer = isIllConditioned(d)
            pivots = full(abs(diag(d.U))) .^ (1 + strcmp(d.Type, 'chol'));
            if strcmp(d.Type, 'qr')
                pivots = svd(full(d.U));
            end
            answer = min(pivots) <= eps * max(pivots);
        end
    end
end
