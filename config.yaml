# What to time. After an edit, run again: only the cells that it affects are timed.
# docs/config.md lists every key, and `gave methods` every solver.

seed: 1

protocol:
  rtol: 1e-7        # solved means ||Ax - B|x| - b|| <= max(rtol ||b||, atol)
  atol: 0
  max_iter: 50
  time_limit: 60    # seconds for one solve
  repeats: 5        # a run's time is the mean of this many solves
  x0: zeros

report:
  failure_ratio: 20 # r_M: where the profiles' axis ends
  # Delete these two lines for every figure, also as SVG. docs/config.md has EPS, PGF and styles.
  figures: [profiles, pooled, histories]
  formats: [pdf, png]

experiments:
  # As cond(A) grows, the inexact methods slow down, and those that factorize take the lead.
  # The results go to figures/conditioning/.
  conditioning:
    problem:
      family: conditioned_gave
      n: 500
      cond_a: [2, 10, 100, 1000]  # a list is a sweep
    instances: 20
    solvers:
      - gn
      - picard
      - {method: irgn, omega: 0.05}
      - idr
      # Your own method, from the example beside this file:
      # - {method: "my_methods.py:damped_picard", damping: 0.8, label: Mine}

  # Yu, Zhang and Yuan (2024), Example 4.3. The cautions say what these problems cannot show.
  condition:
    problem:
      family: random_gave
      n: 1000
      density: 0.003
      # Two sweeps make 3 x 3 cells. `between` draws a value for each instance, as the paper does.
      cond_a:
        - {between: [10, 100]}
        - {between: [100, 1000]}
        - {between: [1e4, 1e5]}
      cond_b:
        - {between: [10, 100]}
        - {between: [100, 1000]}
        - {between: [1e4, 1e5]}
    instances: 100
    solvers:
      - gn
      - mgn
      - {method: rgn_shift, omega: 0.05}
      - ign
      - {method: irgn, omega: 0.05}

  # Beyond contraction 1, that is ||B|| ||inv(A)|| > 1, the methods fail at different points.
  robustness:
    problem:
      family: random_gave
      n: 200
      density: 0.03
      cond_a: 10
      cond_b: 2
      contraction: [0.5, 2, 4, 8]
    instances: 20
    solvers:
      - gn
      - mgn
      - {method: rgn_shift, omega: 0.05}
      - {method: irgn, omega: 0.05}
      - picard

  # Ax - |x| = b, from sparse to half full.
  density:
    problem:
      family: conditioned_ave
      n: 200
      density: [0.02, 0.1, 0.5]
      coupling: 0.25
    instances: 10
    solvers:
      - gn
      - ign
      - picard
      - auto  # chooses its own method
