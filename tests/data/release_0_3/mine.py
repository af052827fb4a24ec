from gave_core.linalg import factorize


def damped(problem, *, damping=1):
    solve = factorize(problem.A)
    return lambda x, F, k: x - 0.7 * damping * solve(F)


def first(problem):
    return problem.b[0]


def holds(problem, damping):
    return damping < 1.5
