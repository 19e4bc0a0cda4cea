Model status
Optimal

# Primal solution values
Feasible
Objective 43
# Columns 6
sell 10
swap -2
make 10
plant 1
spare_on 0
spare 0
