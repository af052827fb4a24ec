# The study `standard`, version 3: sixteen experiments that tell methods apart.
#
# `gave rank METHOD` adds a method to it. Standings can be compared only within one version, so any
# change to a problem, a grid or the protocol makes a new one.
#
# Every family is random, so options are tuned on instances that are never timed. All methods meet
# all problems, and answer not_applicable outside their class. nms is left out: it is mn until it
# is given a splitting.

seed: 1
protocol:
  rtol: 1e-7
  max_iter: 500  # this ends a failing run, and so the outcomes don't depend on the machine
  time_limit: 10  # only a guard: no baseline comes near it
  repeats: 3
  repeat_budget: 0.05
  tuning_instances: 3
report:
  highlight: []  # the leaders in colour, and the rest in grey
  figures: [profiles]
  formats: [pdf, png]

experiments:
  sparse_easy:  # symmetric and diagonally dominant
    problem: {family: grid_ave, m: 40, mu: 4, solution: random}
    solvers: &baselines
      # Newton-type
      - gn
      - mgn
      - {method: rgn_theta, theta: {tune: [0.5, 0.9, 0.99, 0.999, 0.9999, 0.999999]}}
      - {method: rgn_shift, omega: {tune: [1e-6, 1e-4, 0.001, 0.01, 0.1, 1]}}
      - ign
      - {method: irgn, omega: {tune: [0.001, 0.01, 0.1, 1]}}
      - traub
      - feng_liu
      - levenberg_marquardt
      - least_squares_newton
      # Not 1, which from zero solves every problem with |x*| = 1 in one step, by accident
      - {method: smoothing_newton, epsilon: {tune: [1e-6, 1e-4, 0.01, 0.1, 0.5]}}
      # One matrix, factorized once
      - picard
      - {method: mn, omega: &shifts {tune: [0, 0.1, 0.3, 1, 3, 10, 30, 100]}}
      - {method: nmn, omega: {tune: [0.6, 0.8, 1, 1.5, 2, 4]}, shift: diagonal}
      - {method: max_based, omega: *shifts}
      - {method: nhss, omega: *shifts}
      - {method: sor_like, omega: &relaxations {tune: [0.4, 0.6, 0.8, 0.9, 1, 1.1]}}
      - {method: fpi, omega: *relaxations}
      - {method: anderson, depth: {tune: [2, 5, 10, 40]}}
      - {method: dr, gamma: &gammas {tune: [1, 1.5, 1.8, 1.98]}}
      - {method: idr, gamma: *gammas}
      - {method: hss_like, alpha: {tune: [0.3, 1, 2, 3, 5, 10, 30, 100, 300]}}
      - {method: picard_hss, alpha: {tune: [1, 3, 10, 50, 300]}}
      # Diagonal and triangular splittings
      - {method: nj, omega: &diagonals {tune: [0, 0.3, 0.6, 1, 2, 4]}, shift: diagonal}
      - {method: ngs, omega: *diagonals, shift: diagonal}
      - {method: nsor, alpha: &alphas {tune: [0.2, 0.4, 0.6, 0.8, 0.9, 1, 1.2, 1.5]}}
      - {method: naor, alpha: {tune: [0.4, 0.6, 0.8, 1]}, beta: {tune: [0.6, 1, 1.4]}}
      - {method: inj, omega: {same_as: nj}, shift: diagonal}
      - {method: ings, omega: {same_as: ngs}, shift: diagonal}
      - {method: insor, alpha: {same_as: nsor}}
      - ggs
      # No linear solve
      - method: fixed_point
        nu: {tune: [0.0003, 0.001, 0.003, 0.01, 0.03, 0.05, 0.08, 0.12, 0.2, 0.3]}
      - mbb
      - kaczmarz
      - {method: block_kaczmarz, block_size: {tune: [4, 16]}, alpha: {tune: [1, 1.5]}}
      # Projections, linear programs and pivots
      - alternating_projections
      - {method: sla, epsilon: {tune: [0.001, 0.1, 1]}}
      - sign_accord
      - {method: gmres_linear, sign: {tune: [negative, positive]}}
      - interior_point
      # For LCPs
      - {method: mj, omega: &moduli {tune: [0.3, 0.5, 0.7, 1, 2, 4, 8, 16]}, shift: diagonal}
      - {method: mgs, omega: *moduli, shift: diagonal}
      - {method: msor, alpha: {tune: [0.8, 1, 1.4, 1.9]}, omega: {tune: [0.5, 1]}, shift: diagonal}
      - {method: psor, omega: {tune: [0.8, 1, 1.1, 1.2, 1.4, 1.6, 1.8, 1.9]}}
      - lemke
      # This project's choice among its routes
      - auto
  convection:  # nonsymmetric, and far from diagonally dominant
    problem: {family: grid_ave, m: 24, mu: 0.5, lower: -3, upper: 1, solution: random}
    solvers: *baselines
  badly_scaled:  # a diagonal from 2 to 1223
    problem: {family: trefethen_ave, n: 200, solution: random}
    solvers: *baselines
  random_well:  # no structure, a general B, and condition numbers of 3
    problem: {family: random_gave, n: 400, density: 0.015, cond_a: 3, cond_b: 3, contraction: 0.3}
    solvers: *baselines
  random_ill:  # the same, with cond(A) = 10³ and ‖A⁻¹‖‖B‖ near 1
    problem:
      family: random_gave
      n: 100
      density: 0.03
      cond_a: 1000
      cond_b: 2
      contraction: 0.99
      spectrum: geometric
    solvers: *baselines
  conditioned:  # connected, with cond(A) = 100 and ‖A⁻¹B‖ = 0.9
    problem: {family: conditioned_gave, n: 100, cond_a: 100, coupling: 0.9}
    solvers: *baselines
  definite:  # positive definite but nonsymmetric, with cond(A) = 30
    problem: {family: conditioned_ave, n: 100, cond_a: 30, structure: positive_definite}
    solvers: *baselines
  h_matrix:  # an H-matrix, with cond(A) = 30
    problem: {family: conditioned_ave, n: 100, cond_a: 30, structure: h_matrix}
    solvers: *baselines
  dense:  # Mangasarian's, with no guarantee of a unique solution
    problem: {family: dense_ave, n: 100, kind: uniform}
    solvers: *baselines
  many_solutions:  # ‖A⁻¹‖ = 2, and different methods find different solutions
    problem: {family: random_ave, n: 50, density: 0.04, cond_a: 5, contraction: 2}
    solvers: *baselines
  lcp_easy:  # a diagonally dominant M-matrix
    problem: {family: grid_lcp, m: 20, mu: 2, solution: random}
    solvers: *baselines
  lcp_obstacle:  # a membrane: the Laplacian, with a free boundary
    problem: {family: obstacle_lcp, m: 20, load: {between: [-5, 5]}}
    solvers: *baselines
  lcp_put:  # an American option: tridiagonal, with rows of very different size
    problem: {family: put_lcp, n: 300, dt: 0.03, volatility: {between: [0.2, 0.4]}}
    solvers: *baselines
  lcp_contact:  # a rough sphere on a half-space: dense and well conditioned
    problem: {family: contact_lcp, m: 11, modulus: 1, radius: 1, depth: 1, roughness: 0.05}
    solvers: *baselines
  lcp_p_matrix:  # Harker and Pang's: dense, nonsymmetric and badly conditioned
    problem: {family: p_matrix_lcp, n: 50}
    solvers: *baselines
  lcp_degenerate:  # symmetric positive definite, with z = w = 0 in a fifth of the entries
    problem: {family: conditioned_lcp, n: 100, cond: 100, active: 0.4, degenerate: 0.2}
    solvers: *baselines
