"""The papers' conditions for a unique solution and for convergence, decided rigorously."""
