\ fcnet-rows-are-outflow
\ fcnet-name K_ln,_S_d "K\u00f6ln, S\u00fcd"
\ fcnet-name _mill "=mill"
\ fcnet-name _007 "007"
Minimize
 total_cost: + 1.5 x0 + 0 x1 + 2 x2
    - 0.25 x3 + 1 x4 + 3 x5
    + 9 x6 + 0 sent_K_ln,_S_d + 0 sent_007
    + 0 sent_depot + 50 short_shop + 20 open_x0
    + 5 open_x1 + 11 open_x3 + 4 open_x4
    + 1 open_x6 + 25 open_sent_K_ln,_S_d + 7.5 open_sent_depot
    + 0 net_007 + 0 net_spare
Subject To
 K_ln,_S_d: + 1 sent_K_ln,_S_d <= 40
 _mill: + 1 x1 + 1 x5 = 12
 _007: - 1 x4 + 1 sent_007 - 1 net_007 = 0
 depot: - 1 x0 - 0.9 x1 + 1 sent_depot = 0
 shop: - 1 x2 - 1 x3 - 1 x6
    - 1 short_shop = -9.5
 spare: - 1 x5 - 1 net_spare = 0
 K_ln,_S_d_sends: + 1 x0 + 1 x6 - 1 sent_K_ln,_S_d = 0
 _007_sends: - 1 sent_007 = 0
 depot_sends: + 1 x2 + 1.25 x3 + 1 x4
    - 1 sent_depot = 0
 link_x0: + 1 x0 - 18.100000000004183 open_x0 <= 0
 link_x4: + 1 x4 - 3.0000000000002998 open_x4 <= 0
 link_x6: + 1 x6 - 1 open_x6 <= 0
 link_sent_K_ln,_S_d: + 1 sent_K_ln,_S_d - 18.10000000000599 open_sent_K_ln,_S_d <= 0
Bounds
 0 <= x0 <= 30
 1 <= x1 <= 20
 0 <= x2 <= 6
 0 <= x3 <= 8
 0 <= x4 <= 5
 0 <= x6 <= 0
 0 <= sent_K_ln,_S_d <= 35
 0 <= sent_007 <= 0
 0 <= sent_depot <= 30
 0 <= short_shop <= 9.5
 1 <= open_x1 <= 1
 1 <= open_x3 <= 1
 1 <= open_sent_depot <= 1
 -3 <= net_007 <= 2
 -inf <= net_spare <= +inf
Binaries
 open_x0
 open_x4
 open_x6
 open_sent_K_ln,_S_d
End
