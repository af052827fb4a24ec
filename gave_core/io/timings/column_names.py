"""What the columns of a table of timings may be called."""

import re
from functools import lru_cache

from gave_core.io.timings.words import UNIT

# The headings of each column, the preferred one first.
TIME = (
    *("time", "cpu_time", "cputime", "cpu", "runtime", "run_time", "seconds", "elapsed", "cost"),
    *("solve_time", "solvetime", "solver_time", "solving_time", "elapsed_time", "total_time"),
    *("wall_time", "walltime", "wall_clock", "wallclock", "duration", "secs", "real_time"),
)
PROBLEM = (
    *("problem", "instance", "problem_name", "problem_id", "prob", "name", "problems"),
    *("instance_name", "instance_id"),
)
PROBLEM_AT_NEED = (
    *("matrix", "case", "test", "test_case", "benchmark", "dataset", "file", "model", "command"),
    "row",  # MATLAB's writetable
)
SOLVER = ("solver", "method", "algorithm", "solver_name", "algname", "alg", "algo")

_LONGEST = 200  # characters of a heading that are looked at

# These are matched against a heading's letters alone.
_COUNTED = (
    "rows?|col(umn)?s?|var(iable)?s?|con(s|str|straints?)?|eq(uation)?s?|ineq|unknowns|dofs?|nodes"
    "|edges|vertices|arcs|elements|entries|n?nzs?|nonzeroe?s|contacts|bodies|integers|binaries|ints"
)
_COUNT = re.compile(
    f"(n|nb|no|num|number)?(of)?({_COUNTED})[abmq]?|[mn]|neq|order|rank|bandwidth|grid|mesh|level"
    "|id|no|nr|num|number|index|idx|seed|year|run|rep|repeat|repetition|trial|threads"
)
_PROPERTY = re.compile(
    "(problem|matrix|grid|mesh)?(size|dim|dimensions?|density|sparsity|class|family|group|category"
    "|type|kind|source|set)|cond(ition)?(number|no|est)?[abm]?|kappa|κ|symmetry"
    "|[ar]?tol|tolerance|notes?|comments?|remarks?|description|date|timelimit"
    "|(best|known|bestknown|opt|optimal|ref)?obj(ective)?(val|value)?|optimum|optimal?value|fopt"
    "|fstar|norm[abmq]?|bestknown|unnamed[0-9]+"
)
_TRAIT = re.compile("(is)?(symmetric|sym|spd|posdef|sparse|dense|convex|square|real|structured)")
_MEASURE = re.compile(
    "(n|nb|no|num|number)?(of)?(inner|outer)?(its?|iters?|iterations?|steps|matvecs?|restarts"
    "|factorizations|f?evals?|nfev|nf|ng|repeats)|(rel|relative|abs)?(res|resid|residual|err|error)"
    "|gap|obj|objective|fval|mem|memory|accuracy"
)
_CLOCK = re.compile(
    "(t|time)?(total)?(wall(clock)?|real|user|cpu|elapsed|exec(ution)?|process|clock|comp(utation)?"
    "|tictoc|mean|median|avg|average)(cpu|wall|run)?(time)?|hms|s"
)
_STATISTIC = re.compile(
    "(t|time|cpu|runtime)?(min(imum)?|max(imum)?|mean|median|avg|average|sd|std(d?ev|err)?|sem|mad"
    "|var(iance)?|cv|iqr|[lu]q|q[13]|p[59][059]|user|sys(tem)?|real|gc|score(error)?)(cpu|run)?(time)?"
    "|(max)?(rss|vms|uss|pss)|io(in|out)|meanload|rounds|samples|ops|allocs|outliers|neval"
    "|(bytes|items)persecond"
)


@lru_cache(1024)
def heading(cell: str) -> str:
    """Without capitals or a unit: `CPU time (s)` is `cpu_time`."""
    unit = rf"^param(eter)?(_|: )|\(.*\)|\[.*\]|[_/ .,](in[_ ])?(?!(min|h)$){UNIT}[._]?$"
    return re.sub(r"[\W_]+", "_", re.sub(unit, "", cell[:_LONGEST].lower())).strip("_")


def letters(cell: str) -> str:
    return heading(cell).replace("_", "")


def is_time(cell: str) -> bool:
    """What a run's time may be called. A `cost` beside it is more often the objective."""
    word = re.sub("_(min|h)$", "", heading(cell))
    return (word in TIME and word != "cost") or bool(_CLOCK.fullmatch(word.replace("_", "")))


def is_statistic(cell: str) -> bool:
    is_method = cell in ("GC", "LQ", "Q1", "Q3", "SEM")
    return not is_method and bool(_STATISTIC.fullmatch(letters(cell)))


def describes(cell: str) -> bool:
    """Whether the heading suits something that is known of a problem before it is solved."""
    is_declared = cell.lower().startswith(("param:", "parameter_"))  # by JMH or hyperfine
    return not cell or is_declared or is_count(cell) or is_property(cell) or is_trait(cell)


def is_count(cell: str) -> bool:
    """A size or a serial number, if its cells are whole: `N` may also be Newton's method."""
    return cell == "#" or bool(_COUNT.fullmatch(letters(cell)))


def is_property(cell: str) -> bool:
    return bool(_PROPERTY.fullmatch(letters(cell)))


def is_trait(cell: str) -> bool:
    """A property that a problem has or lacks, if its cells say yes or no: `sparse` may solve."""
    return bool(_TRAIT.fullmatch(letters(cell)))


def is_measure(cell: str) -> bool:
    """Something that is recorded of a run, besides its time and its outcome."""
    return bool(_MEASURE.fullmatch(letters(cell)))
