\ fcnet-rows-are-outflow
Minimize
 total_cost: + 4 x11 + 6 x12 + 9 x13
    + 7 x21 + 3 x22 + 5 x23
    + 120 y11 + 90 y12 + 60 y13
    + 80 y21 + 140 y22 + 110 y23
Subject To
 plant1: + 1 x11 + 1 x12 + 1 x13 <= 70
 plant2: + 1 x21 + 1 x22 + 1 x23 <= 60
 market1: - 1 x11 - 1 x21 <= -40
 market2: - 1 x12 - 1 x22 <= -35
 market3: - 1 x13 - 1 x23 <= -30
 link_x11: + 1 x11 - 40 y11 <= 0
 link_x12: + 1 x12 - 35 y12 <= 0
 link_x13: + 1 x13 - 30 y13 <= 0
 link_x21: + 1 x21 - 40 y21 <= 0
 link_x22: + 1 x22 - 35 y22 <= 0
 link_x23: + 1 x23 - 30 y23 <= 0
Bounds
 0 <= x11 <= 40
 0 <= x12 <= 35
 0 <= x13 <= 30
 0 <= x21 <= 40
 0 <= x22 <= 35
 0 <= x23 <= 30
Binaries
 y11
 y12
 y13
 y21
 y22
 y23
End
