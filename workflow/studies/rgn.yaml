# Y. Cao, Q. Shi, S.-L. Zhu (2021): A relaxed generalized Newton iteration method for generalized
# absolute value equations.

reproduce: rgn
protocol: {rtol: 1e-7, max_iter: 5000, time_limit: 600, x0: zeros}
# Without these two keys it draws every figure, also as SVG.
report: {figures: [profiles, pooled, histories, tuning], formats: [pdf, png]}

experiments:
  grid:  # Tables 1 to 4
    problem:
      family: grid_lcp
      solution: constant
      symmetric: [true, false]
      mu: [0, -1]
      m: [30, 60, 90, 120]
    solvers: &solvers
      - lemke
      - picard
      - gn
      - mgn
      - method: rgn_theta
        # The paper gives no grid. This one holds every value that it prints.
        theta:
          tune: [0.9, 0.933, 0.95, 0.97, 0.98, 0.99, 0.991, 0.993, 0.995, 0.997, 0.998, 0.999,
                 0.9991, 0.9992, 0.9993, 0.9994, 0.9995, 0.9996, 0.9997, 0.9998, 0.9999, 1]

  bottleneck:  # Tables 5 and 6
    problem:
      family: bottleneck_lcp
      groups: [1, 3]
      intervals: [10, 60, 360, 720]
    solvers: *solvers
