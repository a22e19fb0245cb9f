NAME          workshop
OBJSENSE
    MAX
ROWS
 N  obj
 L  wood
 L  labour
 L  balance
COLUMNS
    tables    obj                 30
    tables    wood                 2
    tables    labour               1
    tables    balance              1
    chairs    obj                 20
    chairs    wood                 1
    chairs    labour               1
    chairs    balance             -1
RHS
    RHS       obj                 -5
    RHS       wood               100
    RHS       labour              80
    RHS       balance             15
RANGES
    RNG       balance             85
BOUNDS
 UP BND       tables              40
ENDATA
