Minimize
 obj: + 1 x0 - 2 x1
Subject To
 r0: + 1 x0 + 1 x1 >= -1e+25
 r1: + 1 x0 >= -9e+19
 r1~upper: + 1 x0 <= 9e+19
 r2: + 1 x1 >= 1
 r2~upper: + 1 x1 <= 1e+22
Bounds
 -1e+20 <= x0 <= 2.5e+29
 0 <= x1 <= 1e+20
End
