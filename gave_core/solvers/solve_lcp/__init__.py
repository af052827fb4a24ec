"""`solve_lcp`: an LCP in any units, judged row by row."""
