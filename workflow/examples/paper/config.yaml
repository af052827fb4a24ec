# A paper's numerical section, for the method in momentum.m and its theorem in converges.m.
# `gave run` makes the tables and figures, and section.tex puts them together.
seed: 1

protocol:
  rtol: 1e-8
  max_iter: 400
  repeats: 3
  tuning_instances: 2

report:
  formats: [pdf, png]
  table_width: 120mm
  edit: "looks.py:edit"

experiments:
  # The table of IT, CPU and RES, the histories, and the growth with n.
  table:
    problem: {family: conditioned_lcp, n: [100, 200, 400, 800], cond: 30, active: 0.9}
    instances: 1
    quantities: {q: contraction.m}
    solvers: &solvers
      - &mine
        matlab: "[x, it, resvec] = momentum(A, B, b, x0, tol, maxit, alpha, beta);"
        iterations: it
        history: resvec
        alpha: {tune: [0.8, 1, 1.2, 1.4, 1.6, 1.8]}
        beta: {tune: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]}
        label: Momentum
      # The rivals come with gave-core. They are in MATLAB too, so that their times compare.
      - matlab: "[x, it, resvec] = sor_like(A, B, b, x0, tol, maxit, omega);"
        iterations: it
        history: resvec
        omega: {tune: [0.7, 0.8, 0.9, 1, 1.1, 1.2]}
        label: SOR-like
      - matlab: "[x, it, resvec] = gn(A, B, b, x0, tol, maxit);"
        iterations: it
        history: resvec
        label: Newton
    report:
      figures: [histories, time-vs]
      table: {rows: [IT, CPU, RES, ERR, RATE], digits: 3}

  # Iterations over both parameters, and where the theorem holds.
  map:
    problem: &spd {family: conditioned_ave, n: 200, structure: spd, cond_a: 30, coupling: 0.95}
    instances: 1
    solvers:
      - <<: *mine
        alpha: {tune: {from: 0.1, to: 1.9, step: 0.15}}
        beta: {tune: {from: -0.3, to: 0.9, step: 0.1}}
        guarantee: converges.m
    report: {figures: [tuning]}

  # Many problems, of two classes of matrices.
  profiles:
    problem: {family: conditioned_ave, n: 400, coupling: 0.9, structure: [spd, h_matrix]}
    instances: 20
    solvers: *solvers
    report: {figures: [profiles, profiles-by-iterations]}

  # What each parameter contributes.
  ablation:
    problem: *spd
    instances: 10
    solvers:
      - *mine
      - {<<: *mine, alpha: {tune: [0.7, 0.8, 0.9, 1]}, beta: 0, label: no momentum}
      - {<<: *mine, alpha: 1, label: no relaxation}
      - {<<: *mine, alpha: 1, beta: 0, label: neither}
    report: {figures: [], cost: iterations, table: {rows: [IT, CPU, RES], heading: n}}

  # The error that each tolerance leaves.
  accuracy:
    problem: *spd
    instances: 5
    protocol: {rtol: [1e-4, 1e-6, 1e-8, 1e-10, 1e-12]}
    solvers: *solvers
    report: {figures: [error-vs, iterations-vs]}
