NAME
 BS x0        _dummy_
 BS x1        _dummy_
ENDATA
