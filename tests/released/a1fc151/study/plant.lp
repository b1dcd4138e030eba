Maximize
 profit: 3 make + 2 buy - 7 lines - 4 shift
Subject To
 capacity: make - 4 lines - 3 shift <= 0
 market: make + buy <= 11
 supply: buy - 2 shift = 1
 staff: lines + shift <= 3
Bounds
 lines <= 3
 -2 <= make
General
 lines
Binary
 shift
End
