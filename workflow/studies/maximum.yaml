# S. Wu, D. Han, C. Li: A class of maximum-based iteration methods for the generalized absolute value
# equation. Every run here starts from zero; docs/validation.md says why the counts differ from print.

reproduce: maximum
protocol: {rtol: 1e-6, max_iter: 500, x0: zeros}
# Without these two keys it draws every figure, also as SVG.
report: {figures: [profiles, pooled, histories, tuning], formats: [pdf, png]}

experiments:
  grid:  # Tables 1 and 2
    problem:
      family: grid_lcp
      solution: one_two
      mu: 4
      symmetric: [true, false]
      m: [50, 100, 150, 200]
    solvers:
      - {method: mn, omega: 1, shift: diagonal}
      - {method: ngs, omega: 1, shift: diagonal}
      - {method: max_based, omega: 1, shift: diagonal}
      - gmres_linear
