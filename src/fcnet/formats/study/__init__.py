"""The files of a study: plans by name, comparisons, scenarios, and the template."""
