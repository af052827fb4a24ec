# C. Chen, D. Yu, D. Han (2021): An inexact Douglas-Rachford splitting method for solving absolute
# value equations. Each range of cond_a ends at the paper's greatest condition number, and starts where
# that gives the paper's mean. The sets with n = 10000 are work for a cluster: choose others with
# --config only=NAME,NAME.

seed: 1
reproduce: douglas_rachford
protocol: {rtol: 0, atol: 1e-8, max_iter: 50, time_limit: 3600, x0: random}
# Without these two keys it draws every figure, also as SVG.
report: {figures: [profiles, pooled, histories, tuning], formats: [pdf, png]}

experiments:
  tridiagonal:  # Table 1
    problem: {family: tridiagonal_ave, n: [16000, 20000, 24000, 30000, 40000]}
    solvers: [{method: sor_like, omega: 1}, dr]

  # Example 5.2, Table 2: the norm of the inverse of A is below 1/3, the default of `contraction`.
  third_10000_0.004:
    problem: &third
      family: random_ave
      n: 10000
      density: 0.004
      cond_a: {between: [120, 1871]}
    instances: 200
    solvers: &third_solvers [gn, {method: ign, safety: 0.9999}, dr, idr, sor_like]

  third_3000_0.1:
    problem: {<<: *third, n: 3000, density: 0.1, cond_a: {between: [11.6, 113.7]}}
    instances: 200
    solvers: *third_solvers

  third_3000_0.4:
    problem: {<<: *third, n: 3000, density: 0.4, cond_a: {between: [14.2, 281.2]}}
    instances: 200
    solvers: *third_solvers

  third_1500_0.8:
    problem: {<<: *third, n: 1500, density: 0.8, cond_a: {between: [6.47, 69.47]}}
    instances: 200
    solvers: *third_solvers

  third_1500_1:
    problem: {<<: *third, n: 1500, density: 1, cond_a: {between: [6.32, 69.55]}}
    instances: 200
    solvers: *third_solvers

  # Example 5.3, Table 3: it is below 1.
  one_10000_0.004:
    problem: &one
      family: random_ave
      n: 10000
      density: 0.004
      cond_a: {between: [100, 1902]}
      contraction: {between: [0, 1]}
    instances: 200
    solvers: &one_solvers [dr, idr, sor_like]

  one_3000_0.1:
    problem: {<<: *one, n: 3000, density: 0.1, cond_a: {between: [11.7, 105.3]}}
    instances: 200
    solvers: *one_solvers

  one_3000_0.4:
    problem: {<<: *one, n: 3000, density: 0.4, cond_a: {between: [12.2, 116.9]}}
    instances: 200
    solvers: *one_solvers

  one_1500_0.8:
    problem: {<<: *one, n: 1500, density: 0.8, cond_a: {between: [9.25, 90.89]}}
    instances: 200
    solvers: *one_solvers

  one_1500_1:
    problem: {<<: *one, n: 1500, density: 1, cond_a: {between: [6.39, 68.05]}}
    instances: 200
    solvers: *one_solvers

  # Figure 1, at its two mean condition numbers. Its density of 0.3 is read as per cent, the unit of
  # the paper's tables.
  conditioning_10000:
    problem: {family: random_ave, n: 10000, density: 0.003, cond_a: [231, 1951]}
    instances: 50
    solvers: *third_solvers
