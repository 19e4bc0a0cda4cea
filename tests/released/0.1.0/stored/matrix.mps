* fcnet-rows-are-outflow
NAME fcnet
ROWS
 N  total_cost
 L  S1
 L  S2
 E  D1
 E  D2
 L  link_x0
 L  link_x1
 L  link_x2
 L  link_x3
COLUMNS
    x0  total_cost  1
    x0  S1  1
    x0  D1  -1
    x0  link_x0  1
    x1  total_cost  2
    x1  S1  1
    x1  D2  -1
    x1  link_x1  1
    x2  total_cost  3
    x2  S2  1
    x2  D1  -1
    x2  link_x2  1
    x3  total_cost  1.5
    x3  S2  1
    x3  D2  -1
    x3  link_x3  1
    MARKER  'MARKER'  'INTORG'
    open_x0  total_cost  9
    open_x0  link_x0  -5
    open_x1  total_cost  4
    open_x1  link_x1  -6
    open_x2  total_cost  7
    open_x2  link_x2  -3
    open_x3  total_cost  8
    open_x3  link_x3  -3
    MARKER  'MARKER'  'INTEND'
RHS
    RHS  S1  8
    RHS  S2  3
    RHS  D1  -5
    RHS  D2  -6
BOUNDS
 UP BOUND  open_x0  1
 UP BOUND  open_x1  1
 UP BOUND  open_x2  1
 UP BOUND  open_x3  1
ENDATA
