NAME          TWO WORDS
ROWS
 N  ALL COST
 L  ROW 1
 G  ROW 2
COLUMNS
    COL A     ALL COST  1.             ROW 1     2.
              ROW 2     3.
    COL B     ROW 1     4.
RHS
              ROW 1     5.             ROW 2     1.
BOUNDS
 UP BND 1     COL A     6.
 FR BND 1     COL B
ENDATA
