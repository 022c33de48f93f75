* Every section, with two pairs a line and a name that is not ASCII.
NAME café
OBJSENSE
 MAX
ROWS
 N gain
 L röst
 G least
 E exact
 N spare
COLUMNS
 a gain 1.5 röst 2
 a least -1e-1
 m 'MARKER' 'INTORG'
 b gain -2 exact 1
 m 'MARKER' 'INTEND'
 c least 3 spare 4
 d exact .5
RHS
 rhs röst 10 gain -7
 rhs exact 1.5D+0
RANGES
 rng röst 4 exact -2
BOUNDS
 UP bnd a -1
 MI bnd c
 FX bnd d 2
ENDATA
