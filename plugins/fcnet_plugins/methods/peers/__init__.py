"""General MIP solvers on the plain big-M model, as peers to compare methods with."""
