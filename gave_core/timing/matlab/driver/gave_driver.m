function gave_driver()
% Serves the requests of gave_core/timing/matlab/process.py, under Octave or MATLAB.
% The user's statements run in the base workspace, so they cannot reach the variables here.
mlock;
exchange = getenv('GAVE_EXCHANGE');
dbclear all  % a startup.m may ask to stop at errors, where nobody could go on
state = struct();
asked = 0;
while true
    asked = asked + 1;
    stem = fullfile(exchange, sprintf('%d', asked));
    parts = regexp(regexp(next_line([stem '.request']), ';', 'split'), '\S+', 'match');
    fields = {'task', 'seed', 'entry', 'flags', 'stateful', 'unparsed', 'wanted'};
    request = cell2struct(parts, fields, 2);
    request.seed = sscanf(request.seed{1}, '%f');
    reply = struct();
    try
        switch request.task{1}
            case 'start'
                [state, reply] = start(decoded(load([stem '-given.mat'])));
            case 'load'
                state = load_problem(state, load([stem '-given.mat']), request);
            case 'run'
                reply = run_statements(state, request);
        end
    catch failure
        reply = described(failure);
    end
    reply = with_sources(reply, state, request);
    if is_octave()
        fflush(stdout);
    end
    if numel(struct2cell(reply))
        save([stem '-reply.mat'], '-struct', 'reply', '-v6');
    end
    fclose(fopen([stem '.done'], 'w'));
end
end

function line = next_line(file)
% Waits until the file is there, and whole. The longer it has waited, the less often it looks.
line = '';
began = tic;
while isempty(line) || line(end) ~= 10
    handle = fopen(file, 'r');
    if handle >= 0
        line = char(fread(handle, [1 Inf], 'uint8'));
        fclose(handle);
    elseif ~exist(fileparts(file), 'dir')
        builtin('quit');
    else
        builtin('pause', 'on');
        builtin('pause', min(0.001 + toc(began) / 20, 0.05));
    end
end
end

function [state, reply] = start(request)
cd(request.folder);  % a startup.m may have gone elsewhere
if is_octave()
    warning('off', 'Octave:shadowed-function');
    warning('off', 'Octave:data-file-in-path');
    warning('off', 'octave:get_input:invalid_utf8');  % comments in an old code page
    % When it is terminated, Octave fails to save here, and its warning lists the running lines.
    octave_core_file_name('/dev/null/workspace');
    reply.name = ['Octave ' version];
    reply.root = fileparts(fileparts(feval('__octave_config_info__', 'fcnfiledir')));
else
    warning('off', 'MATLAB:dispatcher:nameConflict');
    reply.name = ['MATLAB ' version];
    reply.root = matlabroot;
end
reply.path = path;
reply = structfun(@as_text, reply, 'UniformOutput', false);
reply.clock_step = clock_step();
addpath(request.first);
addpath(request.last, '-end');
state.home = pwd;
state.path = path;
state.folders = strsplit(state.path, pathsep);
end

function step = clock_step()
steps = [];
last = cputime;
while numel(steps) < 3
    reading = cputime;
    if reading > last
        steps(end + 1) = reading - last;
        last = reading;
    end
end
step = min(steps);
end

function state = load_problem(state, given, request)
if any(strcmp(request.flags, 'new'))
    rehash;  % the entry's scripts have just been written
end
if any(strcmp(request.flags, 'texts'))
    given = decoded(given);
end
if any(strcmp(request.flags, 'dense'))
    for name = reshape(intersect({'A', 'B', 'M'}, fieldnames(given)), 1, [])
        given.(name{1}) = full(given.(name{1}));
    end
end
setappdata(0, 'gave_given', fieldnames(given));
state.given = struct('variables', given, 'globals', struct(), 'folder', state.home);
state.given.has_handles = false;
state.ready = state.given;
state.setup_seed = request.seed;
if any(strcmp(request.flags, 'setup'))
    state.ready = after_setup(state, request);
end
end

function ready = after_setup(state, request)
restore(state.given, state, request);
seed_all(state.setup_seed);
evalin('base', ['gave_setup' request.entry{1}]);
ready = struct('variables', struct(), 'globals', struct(), 'folder', pwd, 'has_handles', false);
for name = reshape(who('global'), 1, [])
    ready.globals.(name{1}) = global_value(name{1});
end
for name = reshape(evalin('base', 'who'), 1, [])
    value = evalin('base', name{1});
    ready.variables.(name{1}) = value;
    ready.has_handles = ready.has_handles || (~isnumeric(value) && holds_handle(value));
end
end

function reply = run_statements(state, request)
if state.ready.has_handles  % such an object cannot be copied, and would carry work over
    state.ready = after_setup(state, request);
end
restore(state.ready, state, request);
for name = request.unparsed
    try
        nargin(name{1});  % reads the file now, off the clock
    catch
    end
end
seed_all(request.seed);
statements = ['gave_statements' request.entry{1}];

wall = tic;
cpu = cputime;
evalin('base', statements);
reply.gave_times = [cputime - cpu, toc(wall)];

mend_path(state);
evalin('base', ['gave_iterations' request.entry{1}]);
evalin('base', ['gave_history' request.entry{1}]);
left = evalin('base', 'who');
for name = request.wanted
    if any(strcmp(name{1}, left))
        reply.(name{1}) = as_numbers(evalin('base', name{1}));
    end
end
end

function restore(snapshot, state, request)
evalin('base', 'builtin(''clear'', ''global''); builtin(''clear'');');
for name = request.stateful
    builtin('clear', name{1});  % drops its persistent variables
end
if ~strcmp(pwd, snapshot.folder)
    cd(snapshot.folder);
end
mend_path(state);
variables = snapshot.variables;
for name = {'A', 'B', 'M'}
    if isfield(variables, name{1}) && isfloat(variables.(name{1}))
        variables.(name{1}) = variables.(name{1}) * 1;  % a copy: Octave remembers its structure
    end
end
for name = reshape(fieldnames(snapshot.globals), 1, [])
    value = snapshot.globals.(name{1});
    global_value(name{1}, value);
    if isfield(variables, name{1}) && isequal(variables.(name{1}), value)
        evalin('base', ['global ' name{1}]);
    end
end
for name = reshape(fieldnames(variables), 1, [])
    assignin('base', name{1}, variables.(name{1}));
end
end

function mend_path(state)
if ~strcmp(path, state.path) && ~all(ismember(state.folders, strsplit(path, pathsep)))
    addpath(state.path);
end
end

function seed_all(seed)
if is_octave()
    % Each has a state of its own, and equal states would make their numbers dependent.
    generators = {@rand, @randn, @rande, @randg, @randp};
    for k = 1:numel(generators)
        generators{k}('state', [floor(seed / 65536); mod(seed, 65536); k]);
    end
else
    rng(seed, 'twister');
end
end

function gave_value = global_value(gave_name, gave_value)
eval(['global ' gave_name]);
if nargin == 2
    eval([gave_name ' = gave_value;']);
else
    gave_value = eval(gave_name);
end
end

function found = holds_handle(value)
if isstruct(value)
    value = struct2cell(value);
end
if iscell(value)
    found = any(cellfun(@holds_handle, value(:)));
else
    found = isa(value, 'handle');
end
end

function reply = described(failure)
stack = '';
for k = 1:min(numel(failure.stack), 20)
    stack = [stack sprintf('%d %s\n', failure.stack(k).line, failure.stack(k).file)];
end
reply.gave_message = as_text(failure.message);
reply.gave_identifier = as_text(failure.identifier);
reply.gave_stack = as_text(stack);
end

function reply = with_sources(reply, state, request)
if isfield(state, 'folders') && ~strcmp(path, state.path)
    folders = strsplit(path, pathsep);
    reply.gave_added = as_text(sprintf('%s\n', folders{~ismember(folders, state.folders)}));
end
if any(strcmp(request.flags, 'list'))
    files = loaded_files();
    reply.gave_ran = as_text(sprintf('%s\n', files{:}));
end
end

function files = loaded_files()
if ~is_octave()
    files = inmem('-completenames');
    return
end
files = {};
table = feval('__dump_symtab_info__');
for info = reshape(struct2cell(table.function_info), 1, [])
    found = {info{1}.function_on_path};
    if isstruct(info{1}.private_functions)
        found = [found; struct2cell(info{1}.private_functions)];
    end
    for k = 1:numel(found)
        if isfield(found{k}, 'user_code')
            files{end + 1} = found{k}.user_code.m_file_name;
        elseif isfield(found{k}, 'm_file_name')
            files{end + 1} = found{k}.m_file_name;
        end
    end
end
end

function value = as_numbers(value)
% What is neither numbers nor a struct of them is replaced by the name of its class.
if isstruct(value) && isscalar(value)
    value = structfun(@as_numbers, value, 'UniformOutput', false);
elseif ~(isnumeric(value) || islogical(value))
    value = as_text(class(value));
elseif issparse(value)
    value = double(value);
else
    value = full(double(value));
end
end

function value = decoded(value)
if isstruct(value)
    for name = reshape(fieldnames(value), 1, [])
        if ~isfloat(value.(name{1}))
            value.(name{1}) = decoded(value.(name{1}));
        end
    end
elseif iscell(value)
    value = cellfun(@decoded, value, 'UniformOutput', false);
elseif isa(value, 'uint8') && isempty(value)
    value = '';
elseif isa(value, 'uint8') && is_octave()
    value = char(value);
elseif isa(value, 'uint8')
    value = native2unicode(value, 'UTF-8');
end
end

function marked = as_text(text)
if is_octave()
    marked.gave_text = uint8(text);
else
    marked.gave_text = unicode2native(text, 'UTF-8');
end
end

function answer = is_octave()
answer = exist('OCTAVE_VERSION', 'builtin') > 0;
end
