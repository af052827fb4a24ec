protocol: {repeats: 1, tuning_instances: 2}
report: {bootstrap: 0, figures: []}
experiments:
  later:
    problem: {family: random_gave, n: 6, density: 0.5, cond_a: 10}
    instances: 3
    quantities: {q: "mine.py:first"}
    solvers:
      - gn
      - {method: "mine.py:damped", damping: 1, label: fixed}
      - {method: "mine.py:damped", damping: {tune: [0.5, 1.0, 3]}, guarantee: "mine.py:holds", label: tuned}
  together:
    problem: {family: random_gave, n: 5, density: 0.5, cond_a: 10}
    instances: 2
    solvers: [gn, picard, {method: picard, label: again}]
