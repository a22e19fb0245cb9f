\ Problem name: awkward
\ lpqp-original {"rows":{"r2_":"caf\u00e9"},"columns":{"x0_":"e1","x2_":"inflow"},"constant":"Co
\ lpqp-original nstant","finite":true}
Minimize
 obj: + 0.1 x0_ + 0.3333333333333333 x(1,2) - 1e-12 x2_ - 2.5 Constant
Subject To
 range: + 1 x0_ + 2 x(1,2) >= 0.1
 range~upper: + 1 x0_ + 2 x(1,2) <= 0.7
 idle: + 1 x(1,2) + 1 x2_ <= 1e30
 r2_: + 1 x0_ + 1 x2_ = 2
Bounds
 -inf <= x0_ <= 1e+25
 -2 <= x(1,2) <= -1
 Constant = 1
End
