\ Problem name: workshop
\ lpqp-original {"constant":"Constant"}
Maximize
 obj: + 30 tables + 20 chairs + 5 Constant
Subject To
 wood: + 2 tables + 1 chairs <= 100
 labour: + 1 tables + 1 chairs <= 80
 balance: + 1 tables - 1 chairs >= -70
 balance~upper: + 1 tables - 1 chairs <= 15
Bounds
 0 <= tables <= 40
 Constant = 1
End
