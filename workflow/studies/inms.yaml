# D. Yu, C. Chen, D. Han (2022): An inexact framework of the Newton-based matrix splitting iterative
# method for the generalized absolute value equation.

reproduce: inms
protocol: {rtol: 1e-6, max_iter: 500, x0: alternating}
# Without these two keys it draws every figure, also as SVG.
report: {figures: [profiles, pooled, histories, tuning], formats: [pdf, png]}

experiments:
  omega_1:  # Tables 1 and 3: Omega is the grid matrix
    problem: &grids
      family: grid_lcp
      solution: constant
      mu: [4, -1]
      m: [100, 110, 120, 130, 140, 150]
    solvers:
      - {method: nj, omega: 1, shift: grid}
      - {method: inj, omega: 1, shift: grid}
      - {method: ngs, omega: 1, shift: grid}
      - {method: ings, omega: 1, shift: grid}
      # The paper gives no grid for alpha. This one holds every value that it prints.
      - {method: nsor, omega: 1, shift: grid, alpha: &tuned {tune: {from: 0.5, to: 1.9, step: 0.01}}}
      - {method: insor, omega: 1, shift: grid, alpha: {same_as: nsor}}

  omega_1.5:  # Tables 2 and 4
    problem: *grids
    solvers:
      - {method: nj, omega: 1.5, shift: grid}
      - {method: inj, omega: 1.5, shift: grid}
      - {method: ngs, omega: 1.5, shift: grid}
      - {method: ings, omega: 1.5, shift: grid}
      - {method: nsor, omega: 1.5, shift: grid, alpha: *tuned}
      - {method: insor, omega: 1.5, shift: grid, alpha: {same_as: nsor}}
