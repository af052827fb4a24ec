# A MATLAB method against others, on a problem of your own. `gave run` times it.
# After an edit, run again: only the cells that it affects are timed. docs/your-methods.md has the rules.

seed: 1

protocol:
  rtol: 1e-7        # solved means ||Ax - B|x| - b|| <= rtol ||b||
  max_iter: 200     # `maxit` below
  time_limit: 60    # seconds for one solve
  repeats: 3
  x0: zeros

report:
  # Delete these two lines for every figure, also as SVG. docs/config.md has EPS, PGF and styles.
  figures: [profiles, profiles-by-iterations, time-vs, tuning]
  formats: [pdf, png]

experiments:
  mine:
    problem:
      family: matlab/my_family.m   # or a built-in family, such as random_gave
      n: [200, 800]                # a list is a sweep
      margin: 0.5
    instances: 10
    solvers:
      # The call as you would type it. A, B, b, n, x0, rtol, tol and maxit are given; it must
      # leave x. Pass rtol to a test norm(F)/norm(b) <= ..., and tol to a test norm(F) <= ...
      - matlab: "[x, it] = my_sor(A, B, b, omega, x0, rtol, maxit);"
        path: matlab               # the folder of its .m files
        iterations: it             # the variable that holds the count
        omega: {tune: [0.9, 1.0, 1.1]}   # any other key is a variable
        label: SOR
      # Shipped with gave-core, to compare like with like: gn.m, picard.m and sor_like.m.
      - {matlab: "[x, it] = gn(A, B, b, x0, tol, maxit);", iterations: it, label: gn.m}
      # Built in. Across languages, compare iterations rather than times.
      - gn
      - picard
