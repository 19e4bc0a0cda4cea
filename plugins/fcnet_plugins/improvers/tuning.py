"""Settings of the walk that are being tuned."""

import numpy as np

STATS = np.zeros(48)
TUNE = np.zeros(60)
D = {
    0: 0.8,
    1: 0.5,
    2: 0.2,
    3: 6,
    4: 0.1,
    5: 0.05,
    6: 2,
    7: 0.9,
    8: 0.5,
    9: 1.2,
    10: 0.8,
    11: 0.15,
    12: 0.9,
    13: 0.35,
    14: 0.55,
    15: 0.5,
    16: 0.58,
    17: 0.3,
    18: 0.5,
    19: 0.25,
    20: 0.2,
    21: 0.0,
    22: 0.5,
    23: 0.1,
    24: 0.1,
    25: 10,
}
for k, v in D.items():
    TUNE[k] = v
