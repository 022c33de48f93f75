* The cheapest daily diet from six foods, in portions of 100 g. The figures are rounded and for illustration.
NAME diet
ROWS
 N  price
 G  energy
 G  protein
 G  calcium
 L  fat
COLUMNS
    oats     price    0.30   energy   380
    oats     protein  13     calcium  50
    oats     fat      7
    milk     price    0.12   energy   60
    milk     protein  3.5    calcium  120
    milk     fat      3.5
    eggs     price    0.55   energy   150
    eggs     protein  13     calcium  55
    eggs     fat      11
    lentils  price    0.40   energy   350
    lentils  protein  25     calcium  40
    lentils  fat      1
    cheese   price    1.10   energy   400
    cheese   protein  25     calcium  720
    cheese   fat      33
    bread    price    0.25   energy   260
    bread    protein  9      calcium  100
    bread    fat      3
RHS
    needs    energy   2200   protein  100
    needs    calcium  1000   fat      70
RANGES
    slack    energy   400
BOUNDS
 UP portions oats     3
 UP portions milk     8
 UP portions eggs     2
 UP portions lentils  2
 UP portions cheese   1
 UP portions bread    4
ENDATA
