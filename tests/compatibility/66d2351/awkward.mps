* lpqp-original {"finite":true}
NAME          awkward
ROWS
 N  obj
 G  range
 L  idle
 E  café
COLUMNS
    e1        obj                0.1
    e1        range                1
    e1        café                 1
    x(1,2)    obj       0.3333333333333333
    x(1,2)    range                2
    x(1,2)    idle                 1
    inflow    obj             -1e-12
    inflow    idle                 1
    inflow    café                 1
RHS
    RHS       obj                2.5
    RHS       range              0.1
    RHS       idle              1e30
    RHS       café                 2
RANGES
    RNG       range              0.6
BOUNDS
 MI BND       e1
 UP BND       e1               1e+25
 UP BND       x(1,2)              -1
 LO BND       x(1,2)              -2
ENDATA
