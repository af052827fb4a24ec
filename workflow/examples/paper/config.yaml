# A paper's numerical section, for the method in momentum.m and its theorem in converges.m.
# `gave run` makes the tables and figures, and section.tex puts them together.
seed: 1

protocol:
  rtol: 1e-8
  max_iter: 200
  repeats: 3
  tuning_instances: 2

report:
  formats: [pdf, png]
  table_width: 120mm
  edit: "looks.py:edit"

experiments:
  # The table of IT, CPU and RES, the histories, and the growth with n.
  table:
    problem: {family: grid_ave, m: [20, 40, 60, 80], mu: 1.25, solution: random}
    instances: 1
    quantities: {q: contraction.m}
    solvers: &solvers
      - &mine
        matlab: "[x, it, resvec] = momentum(A, B, b, x0, tol, maxit, alpha, beta);"
        iterations: it
        history: resvec
        alpha: {tune: [0.8, 1, 1.2]}
        beta: {tune: [-0.1, 0, 0.05, 0.1, 0.2]}
        label: Momentum
      # The rivals come with gave-core. They are in MATLAB too, so that their times compare.
      - matlab: "[x, it, resvec] = sor_like(A, B, b, x0, tol, maxit, omega);"
        iterations: it
        history: resvec
        omega: {tune: [0.8, 0.9, 1, 1.1, 1.2]}
        label: SOR-like
      - matlab: "[x, it, resvec] = gn(A, B, b, x0, tol, maxit);"
        iterations: it
        history: resvec
        label: Newton
    report:
      figures: [histories, time-vs]
      table: {rows: [IT, CPU, RES, ERR, RATE], heading: n, digits: 3}

  # Iterations over both parameters, and where the theorem holds.
  map:
    problem: &grid {family: grid_ave, m: 20, mu: 1.25, solution: random}
    instances: 1
    solvers:
      - <<: *mine
        alpha: {tune: {from: 0.1, to: 1.9, step: 0.15}}
        beta: {tune: {from: -0.4, to: 0.8, step: 0.1}}
        guarantee: converges.m
    report: {figures: [tuning]}

  # Many problems, with a general B, on both sides of the condition for a unique solution.
  profiles:
    problem: {family: random_gave, n: 200, density: 0.03, cond_a: 3, cond_b: 2, contraction: [0.5, 1.2]}
    instances: 20
    solvers: *solvers
    report: {figures: [profiles, profiles-by-iterations]}

  # What each parameter contributes.
  ablation:
    problem: *grid
    instances: 10
    solvers:
      - *mine
      - {<<: *mine, beta: 0, label: no momentum}
      - {<<: *mine, alpha: 1, label: no relaxation}
      - {<<: *mine, alpha: 1, beta: 0, label: neither}
    report: {figures: [], table: {rows: [IT, CPU, RES], heading: n}}

  # The error that each tolerance leaves.
  accuracy:
    problem: *grid
    instances: 5
    protocol: {rtol: [1e-4, 1e-6, 1e-8, 1e-10, 1e-12]}
    solvers: *solvers
    report: {figures: [error-vs, iterations-vs]}
