protocol: {repeats: 1, tuning_instances: 2}
report: {bootstrap: 0, figures: []}
experiments:
  random:
    problem: {family: random_gave, n: 6, density: 0.5, cond_a: 10}
    instances: 2
    solvers:
      - gn
      - {method: gn, label: again}
      - {method: "mine.py:damped", damping: {tune: [0.5, 1, 2]}}
      - {method: "other/mine.py:damped", label: namesake}
  grid:
    problem: {family: grid_lcp, m: 3, mu: 4}
    solvers:
      - {method: nsor, omega: [2, 4], alpha: {tune: [0.5, 1, 1.3]}}
      - {method: insor, omega: 4, alpha: {same_as: nsor (omega=4)}}
  files:
    problem: {family: files, folder: problems}
    solvers: [gn, {method: mn, omega: {tune: [0.1, 1]}}]
  own:
    problem: {family: "family.py:shifted", n: 3}
    instances: 2
    protocol: {criterion: step, rtol: 1e-3}
    solvers:
      - picard
      - {matlab: "[x, it] = picard(A, B, b, x0, tol, maxit);", iterations: it}
      - {method: "mine.py:damped", damping: 1e-9}
