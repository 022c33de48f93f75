library(testthat)
library(convexwalk)

test_check("convexwalk")
