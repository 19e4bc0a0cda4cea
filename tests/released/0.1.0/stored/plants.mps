* fcnet-rows-are-outflow
NAME fcnet
ROWS
 N  total_cost
 L  plant1
 L  plant2
 L  market1
 L  market2
 L  market3
 L  link_x11
 L  link_x12
 L  link_x13
 L  link_x21
 L  link_x22
 L  link_x23
COLUMNS
    x11  total_cost  4
    x11  plant1  1
    x11  market1  -1
    x11  link_x11  1
    x12  total_cost  6
    x12  plant1  1
    x12  market2  -1
    x12  link_x12  1
    x13  total_cost  9
    x13  plant1  1
    x13  market3  -1
    x13  link_x13  1
    x21  total_cost  7
    x21  plant2  1
    x21  market1  -1
    x21  link_x21  1
    x22  total_cost  3
    x22  plant2  1
    x22  market2  -1
    x22  link_x22  1
    x23  total_cost  5
    x23  plant2  1
    x23  market3  -1
    x23  link_x23  1
    MARKER  'MARKER'  'INTORG'
    y11  total_cost  120
    y11  link_x11  -40
    y12  total_cost  90
    y12  link_x12  -35
    y13  total_cost  60
    y13  link_x13  -30
    y21  total_cost  80
    y21  link_x21  -40
    y22  total_cost  140
    y22  link_x22  -35
    y23  total_cost  110
    y23  link_x23  -30
    MARKER  'MARKER'  'INTEND'
RHS
    RHS  plant1  70
    RHS  plant2  60
    RHS  market1  -40
    RHS  market2  -35
    RHS  market3  -30
BOUNDS
 UP BOUND  x11  40
 UP BOUND  x12  35
 UP BOUND  x13  30
 UP BOUND  x21  40
 UP BOUND  x22  35
 UP BOUND  x23  30
 UP BOUND  y11  1
 UP BOUND  y12  1
 UP BOUND  y13  1
 UP BOUND  y21  1
 UP BOUND  y22  1
 UP BOUND  y23  1
ENDATA
