\ fcnet-rows-are-outflow
Minimize
 total_cost: + 1 x0 + 2 x1 + 3 x2
    + 1.5 x3 + 9 open_x0 + 4 open_x1
    + 7 open_x2 + 8 open_x3
Subject To
 S1: + 1 x0 + 1 x1 <= 8
 S2: + 1 x2 + 1 x3 <= 3
 D1: - 1 x0 - 1 x2 = -5
 D2: - 1 x1 - 1 x3 = -6
 link_x0: + 1 x0 - 5 open_x0 <= 0
 link_x1: + 1 x1 - 6 open_x1 <= 0
 link_x2: + 1 x2 - 3 open_x2 <= 0
 link_x3: + 1 x3 - 3 open_x3 <= 0
Bounds
Binaries
 open_x0
 open_x1
 open_x2
 open_x3
End
