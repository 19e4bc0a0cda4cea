"""The files of a study: sheets of rates and scenarios, plans by name, and the template."""
