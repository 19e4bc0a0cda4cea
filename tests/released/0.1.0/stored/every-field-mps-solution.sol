Model status
Optimal

# Primal solution values
Feasible
Objective 30.79999999999999
# Columns 20
x0 0
x1 12
x2 4.299999999999995
x3 5.200000000000005
x4 0
x5 0
x6 0
sent_K_ln,_S_d 0
sent_007 0
sent_depot 10.8
short_shop 0
open_x0 0
open_x1 1
open_x3 1
open_x4 0
open_x6 0
open_sent_K_ln,_S_d 0
open_sent_depot 1
net_007 0
net_spare 0
