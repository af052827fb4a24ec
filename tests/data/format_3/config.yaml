report: {figures: []}
experiments:
  main:
    problem: {family: random_gave, n: 4, density: 1}
    instances: 2
    solvers: [gn, {method: mn, omega: {tune: [0.1, 5]}}]
