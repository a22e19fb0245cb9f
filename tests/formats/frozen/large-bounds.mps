NAME
ROWS
 N  obj
 G  r0
 G  r1
 G  r2
COLUMNS
    x0        obj                  1
    x0        r0                   1
    x0        r1                   1
    x1        obj                 -2
    x1        r0                   1
    x1        r2                   1
RHS
    RHS       r0              -1e+25
    RHS       r1              -9e+19
    RHS       r2                   1
RANGES
    RNG       r1             1.8e+20
    RNG       r2               1e+22
BOUNDS
 UP BND       x0             2.5e+29
 LO BND       x0              -1e+20
 UP BND       x1               1e+20
ENDATA
