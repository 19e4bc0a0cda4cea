\ fcnet-rows-are-outflow
\ fcnet-name _mill "=mill"
\ fcnet-name _shop " shop"
Minimize
 total_cost: + 1.5 x0 + 20 open_x0
Subject To
 _mill: + 1 x0 = 7
 _shop: - 1 x0 = -7
 link_x0: + 1 x0 - 7 open_x0 <= 0
Bounds
Binaries
 open_x0
End
