Model status
Optimal

# Primal solution values
Feasible
Objective 855
# Columns 12
x11 40
x12 0
x13 30
x21 0
x22 35
x23 0
y11 1
y12 0
y13 1
y21 0
y22 1
y23 0
