"""Questions about polynomials and forms. This layer holds strategy, and no mathematics."""
