from gave_core.linalg import factorize


def damped(problem, *, damping=1.0):
    solve = factorize(problem.A)
    return lambda x, F, k: x - 0.7 * damping * solve(F)
