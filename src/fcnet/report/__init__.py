"""Show a solve: progress in a terminal, an HTML page, and plots."""
