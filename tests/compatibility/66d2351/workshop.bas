NAME          workshop
 XU tables    wood
 XU chairs    labour
ENDATA
