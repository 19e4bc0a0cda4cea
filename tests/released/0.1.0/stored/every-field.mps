* fcnet-rows-are-outflow
* fcnet-name K_ln,_S_d "K\u00f6ln, S\u00fcd"
* fcnet-name _=mill "=mill"
* fcnet-name _007 "007"
NAME fcnet
ROWS
 N  total_cost
 L  K_ln,_S_d
 E  _=mill
 E  _007
 E  depot
 E  shop
 E  spare
 E  K_ln,_S_d_sends
 E  _007_sends
 E  depot_sends
 L  link_x0
 L  link_x4
 L  link_x6
 L  link_sent_K_ln,_S_d
COLUMNS
    x0  total_cost  1.5
    x0  K_ln,_S_d_sends  1
    x0  depot  -1
    x0  link_x0  1
    x1  total_cost  0
    x1  _=mill  1
    x1  depot  -0.9
    x2  total_cost  2
    x2  depot_sends  1
    x2  shop  -1
    x3  total_cost  -0.25
    x3  depot_sends  1.25
    x3  shop  -1
    x4  total_cost  1
    x4  depot_sends  1
    x4  _007  -1
    x4  link_x4  1
    x5  total_cost  3
    x5  _=mill  1
    x5  spare  -1
    x6  total_cost  9
    x6  K_ln,_S_d_sends  1
    x6  shop  -1
    x6  link_x6  1
    sent_K_ln,_S_d  total_cost  0
    sent_K_ln,_S_d  K_ln,_S_d  1
    sent_K_ln,_S_d  K_ln,_S_d_sends  -1
    sent_K_ln,_S_d  link_sent_K_ln,_S_d  1
    sent_007  total_cost  0
    sent_007  _007  1
    sent_007  _007_sends  -1
    sent_depot  total_cost  0
    sent_depot  depot  1
    sent_depot  depot_sends  -1
    short_shop  total_cost  50
    short_shop  shop  -1
    MARKER  'MARKER'  'INTORG'
    open_x0  total_cost  20
    open_x0  link_x0  -18.100000000004183
    MARKER  'MARKER'  'INTEND'
    open_x1  total_cost  5
    open_x3  total_cost  11
    MARKER  'MARKER'  'INTORG'
    open_x4  total_cost  4
    open_x4  link_x4  -3.0000000000002998
    open_x6  total_cost  1
    open_x6  link_x6  -1
    open_sent_K_ln,_S_d  total_cost  25
    open_sent_K_ln,_S_d  link_sent_K_ln,_S_d  -18.10000000000599
    MARKER  'MARKER'  'INTEND'
    open_sent_depot  total_cost  7.5
    net_007  total_cost  0
    net_007  _007  -1
    net_spare  total_cost  0
    net_spare  spare  -1
RHS
    RHS  K_ln,_S_d  40
    RHS  _=mill  12
    RHS  shop  -9.5
BOUNDS
 UP BOUND  x0  30
 LO BOUND  x1  1
 UP BOUND  x1  20
 UP BOUND  x2  6
 UP BOUND  x3  8
 UP BOUND  x4  5
 FX BOUND  x6  0
 UP BOUND  sent_K_ln,_S_d  35
 FX BOUND  sent_007  0
 UP BOUND  sent_depot  30
 UP BOUND  short_shop  9.5
 UP BOUND  open_x0  1
 FX BOUND  open_x1  1
 FX BOUND  open_x3  1
 UP BOUND  open_x4  1
 UP BOUND  open_x6  1
 UP BOUND  open_sent_K_ln,_S_d  1
 FX BOUND  open_sent_depot  1
 LO BOUND  net_007  -3
 UP BOUND  net_007  2
 MI BOUND  net_spare
 PL BOUND  net_spare
ENDATA
