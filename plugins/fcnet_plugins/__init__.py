"""The strategies that fcnet ships, in one package for each slot."""

import fcnet  # noqa: F401 - it makes the released paths of these packages importable
