function clear(varargin)
% `clear` and `clear all` spare the problem's variables, and the functions that are parsed.
everything = {'all', '-all', '-a', 'variables', '-variables', 'classes', '-classes'};
if nargin == 1 && any(strcmp(varargin{1}, {'functions', '-functions'}))
    return
elseif nargin == 0 || (nargin == 1 && any(strcmp(varargin{1}, everything)))
    varargin = setdiff(evalin('caller', 'who'), getappdata(0, 'gave_given'));
end
if ~isempty(varargin)
    names = strrep(varargin, '''', '''''');
    evalin('caller', ['builtin(''clear''' sprintf(', ''%s''', names{:}) ');']);
end
end
