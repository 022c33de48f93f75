test_that("base, Matrix and data frame input give the same polytope", {
  A <- cbind(u = c(1, 0), v = c(0, 1))
  base <- polytope(A, 1:2, c(1, 1), 3)
  expect_equal(unname(as.matrix(base$matrix)), rbind(c(1, 0), c(0, 1), c(1, 1)))
  expect_equal(unname(cbind(base$row_lower, base$row_upper)), cbind(c(-Inf, -Inf, 3), 1:3))
  expect_identical(base$names, c("u", "v"))
  for (form in list(as.data.frame(A), Matrix::Diagonal(2), Matrix::sparseMatrix(1:2, 1:2), Matrix::Matrix(A))) {
    expect_equal(unname(as.matrix(polytope(form, 1:2, c(1, 1), 3)$matrix)), unname(as.matrix(base$matrix)))
  }
  expect_equal(polytope(A, 1:2, upper = c(v = 5, u = 4))$upper, c(u = 4, v = 5))
})

test_that("the three forms of an inequality, in blocks, give the same set", {
  least <- function(sign0, sign, form) {
    block <- list(sign0 * diag(2), sign * Matrix::Diagonal(x = c(1, -1)), sign * (1 - diag(2)))
    body <- spectrahedron(list(block, list(sign0 * 0.6, sign * 1, 0)), form)
    solve_program(body, c(1, 1), method = "interior-point")$objective
  }
  expect_near(c(least(1, 1, "positive"), least(-1, -1, "negative"), least(-1, 1, "sdpa")), rep(-1.4, 3))
})

test_that("bad input is refused by name", {
  expect_refusal(polytope(rbind(c(1, NA)), 1), "A holds NA")
  expect_refusal(polytope(Matrix::sparseMatrix(1, 1, x = NA_real_), 1), "A holds NA")
  expect_refusal(polytope(diag(2), c(1, NA)), "b holds NA")
  expect_refusal(polytope(diag(2), 1:2, lower = NA), "lower holds NA")
  expect_refusal(polytope(diag(2), 1), "b has length 1, expected 2")
  expect_refusal(polytope(diag(2)), "both A and b")
  expect_refusal(polytope(diag(2), 1:2, diag(3), 1:3), "Aeq has 3 columns")
  expect_refusal(polytope(matrix("1"), 1), "A must be numeric")
  expect_refusal(polytope(diag(2), 1:2, names = c("a", "a")), "twice")
  expect_refusal(spectrahedron(list(diag(2), diag(2))), "form must be")
  expect_refusal(spectrahedron(list(diag(2), matrix(1:4, 2)), "sdpa"), "matrices[[2]] is not symmetric")
  expect_refusal(spectrahedron(list(diag(2), diag(3)), "sdpa"), "matrices[[2]] must be 2 by 2")
  expect_refusal(spectrahedron(list(diag(2), diag(c(1, NA))), "sdpa"), "matrices[[2]] holds NA")
  expect_refusal(sample_body(diag(2)), "body must come from")
})

test_that("a body that was changed by hand is checked again", {
  solve_changed <- function(body, change) {
    eval(substitute(change))
    solve_program(body, c(1, 1), method = "interior-point")
  }
  expect_refusal(solve_changed(plant, body$lower <- 0), "lower has 1 entries")
  expect_refusal(solve_changed(plant, body$upper["x"] <- NA), "upper holds a NaN")
  expect_refusal(solve_changed(plant, body$row_upper <- NULL), "row_upper is missing")
  expect_refusal(solve_changed(plant, body$matrix <- diag(2)), "dgCMatrix")
  expect_refusal(solve_changed(plant, body$matrix@i[1] <- 99L), "not valid")
  expect_refusal(solve_changed(disk, body$blocks[[1]]$size <- 7L), "block.constant")
  expect_near(solve_changed(unserialize(serialize(plant, NULL)), body$lower["y"] <- 2)$objective, 2)
})

test_that("files are read with their objective, warnings and faults", {
  diet <- read_program(example_file("diet.mps"))
  expect_identical(summary(diet)$variable, c("oats", "milk", "eggs", "lentils", "cheese", "bread"))
  expect_output(print(diet), "inequalities +4")
  elliptope <- read_program(example_file("elliptope.dat-s"))
  expect_output(print(elliptope), "3, 1 diagonal")
  expect_near(solve_program(elliptope, method = "interior-point")$objective, -0.25 - sqrt(1.5))

  file <- tempfile()
  writeLines(c("ROWS", " N c", " N spare", "COLUMNS", " caf\xe9 c 1", "ENDATA"), file, useBytes = TRUE)
  expect_warning(read <- read_program(file), ":3: the free row", class = "convexwalk_warning")
  expect_identical(read$names, "caf\u00e9")
  expect_refusal(read_program(file, "sdpa"), ":1: the number of variables")
  expect_refusal(read_program(tempfile()), "cannot open")
})

test_that("a compressed metabolic model gives its best growth", {
  file <- tempfile(fileext = ".json.gz")
  packed <- gzfile(file, "w")
  writeLines(readLines(example_file("fermenter.json")), packed)
  close(packed)
  model <- tryCatch(read_program(file), convexwalk_error = function(error) {
    if (grepl("needs the component", conditionMessage(error))) skip("built without zlib or JSON") else stop(error)
  })
  expect_near(solve_program(model, method = "simplex")$x["growth"], 4)
})
