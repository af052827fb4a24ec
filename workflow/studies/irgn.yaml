# D. Yu, Y. Zhang, Y. Yuan (2024): An inexact relaxed generalized Newton iterative method for solving
# generalized absolute value equations. The paper writes Ax + B|x| = b, so its B is our -B.

seed: 1
reproduce: irgn
protocol: {rtol: 1e-7, max_iter: 50, time_limit: 600, x0: zeros}
# Without these two keys it draws every figure, also as SVG.
report: {figures: [profiles, pooled, histories, tuning], formats: [pdf, png]}

experiments:
  grid_definite:  # Tables 1 and 3
    protocol: &grid_protocol {max_iter: 500, x0: alternating}
    problem:
      family: grid_lcp
      solution: gaps
      mu: 4
      symmetric: [true, false]
      m: [60, 70, 80, 90, 100]
    solvers:
      - gn
      - mgn
      - {method: rgn_shift, omega: {same_as: irgn}}
      - picard
      # The paper's forcing term for ign is negative on the grids, so it gets irgn's schedule.
      - {method: ign, inner: cg, forcing: schedule}
      - {method: irgn, inner: cg, omega: {tune: {from: 0.01, to: 2, step: 0.01}}}

  grid_indefinite:  # Table 2
    protocol: *grid_protocol
    problem:
      family: grid_lcp
      solution: gaps
      mu: -4
      m: [60, 70, 80, 90, 100]
    solvers:
      - gn
      - mgn
      - {method: rgn_shift, omega: {same_as: irgn}}
      - picard
      - {method: ign, forcing: schedule}
      - {method: irgn, omega: {tune: {from: 0.01, to: 2, step: 0.01}}}

  condition:  # Tables 4 and 5, Figures 1 and 2
    problem:
      family: random_gave
      n: 1000
      density: 0.003
      cond_a: &conditions [{between: [10, 100]}, {between: [100, 1000]}, {between: [1e4, 1e5]}]
      cond_b: *conditions
    instances: 100
    solvers: &solvers
      - gn
      - mgn
      - {method: rgn_shift, omega: {same_as: irgn}}
      - ign
      - {method: irgn, omega: {tune: {from: 0.05, to: 1, step: 0.05}}}

  density_2000:  # Tables 6 and 7, Figure 3
    problem: &well_conditioned
      family: random_gave
      n: 2000
      density: [0.0015, 0.003, 0.01]
      cond_a: {between: [10, 100]}
      cond_b: {between: [10, 100]}
    instances: 100
    solvers: *solvers

  density_1000:
    problem: {<<: *well_conditioned, n: 1000, density: [0.01, 0.1, 0.5]}
    instances: 100
    solvers: *solvers

  large_1e2:  # Table 8, Figure 4
    problem: &large
      family: random_gave
      n: 6000
      density: 0.000333333  # 2/n
      cond_a: {between: [100, 1000]}
      cond_b: {between: [100, 1000]}
    instances: 100
    solvers: *solvers

  large_1e4:
    problem: {<<: *large, cond_a: {between: [1e4, 1e5]}, cond_b: {between: [1e4, 1e5]}}
    instances: 100
    solvers: *solvers
