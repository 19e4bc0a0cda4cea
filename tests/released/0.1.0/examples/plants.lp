\ Two plants serve three markets. Each lane has a unit cost, and a charge if it is used.
Minimize
 cost: 4 x11 + 6 x12 + 9 x13 + 7 x21 + 3 x22 + 5 x23
     + 120 y11 + 90 y12 + 60 y13 + 80 y21 + 140 y22 + 110 y23
Subject To
 plant1: x11 + x12 + x13 <= 70
 plant2: x21 + x22 + x23 <= 60
 market1: x11 + x21 >= 40
 market2: x12 + x22 >= 35
 market3: x13 + x23 >= 30
 link11: x11 - 40 y11 <= 0
 link12: x12 - 35 y12 <= 0
 link13: x13 - 30 y13 <= 0
 link21: x21 - 40 y21 <= 0
 link22: x22 - 35 y22 <= 0
 link23: x23 - 30 y23 <= 0
Binaries
 y11 y12 y13 y21 y22 y23
End
