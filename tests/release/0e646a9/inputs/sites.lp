Minimize
 cost: 20 open1 + 35 open2 + 3 make1 + 4 make2 + 2 buy
Subject To
 demand: make1 + make2 + buy >= 10
 site1: make1 - 6 open1 <= 0
 site2: make2 - 8 open2 <= 0
 smoke: 4 make1 + make2 + 9 buy - co2 = 0
Binaries
 open1 open2
End
