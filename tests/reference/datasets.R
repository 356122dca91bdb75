# The data that reference cases use, as R should see it. Run scripts from the repository root, with LC_ALL=C.UTF-8.
source("tests/reference/oracle.R")
library(splines)

conso <- dataset("datasets/conso.txt", read.delim("datasets/conso.txt", dec = ",", row.names = 1))
mtcars <- dataset("datasets/mtcars.csv", datasets::mtcars)
for (name in c("fitness", "ldl", "dose", "breadwrapper", "clinical", "turkey", "airquality", "toothgrowth"))
  assign(name, dataset(sprintf("datasets/%s.csv", name)))
for (name in c("awkward", "empty_cell", "blocks", "wide"))
  assign(name, dataset(sprintf("tests/fixtures/%s.csv", name)))
odd_names <- dataset("tests/fixtures/names.csv")

with_factors <- function(d, ...) with_flags(d, flag("--factor", c(...)), function(frame) {
  frame[c(...)] <- lapply(frame[c(...)], factor)
  frame
})
