function gave_instead(name, varargin)
% Stands in for the functions that wait for a key, and for those that end the interpreter.
if any(strcmp(name, {'exit', 'quit'}))
    fprintf('\nexit was called from\n');
    for frame = reshape(dbstack(2), 1, [])
        fprintf('    %s at line %d\n', frame.name, frame.line);
    end
    builtin('quit', varargin{:});
elseif strcmp(name, 'pause') && nargin > 1 && ~isequal(varargin{1}, Inf)
    builtin('pause', varargin{:});
else
    error('gave:waiting', '%s waits for a key, and nobody is there to press one', name);
end
end
