source("tests/reference/datasets.R")

for (method in c("pearson", "spearman", "kendall")) {
  case_describe(paste(method, "conso"), conso, c("Prix", "Poids", "Consommation"), method)
  case_describe(paste(method, "gaps"), airquality, c("Ozone", "Solar.R", "Wind", "Temp"), method)
  case_describe(paste(method, "ties"), mtcars, c("carb", "cyl", "am"), method)
  case_describe(paste(method, "offsets-and-a-constant"), awkward, c("time", "huge", "gappy", "constant"), method)
}
case_describe("groups", turkey, c("weight", "age"), by = "feed")
case_describe("cells", toothgrowth, "len", by = c("supp", "dose"))
case_describe("empty-and-single-cells", mtcars, "mpg", by = c("cyl", "gear", "am"))
case_describe("odd-names", odd_names, c("leaf-area", "pH.mean"), by = c("soil type", "Variété"))
case_describe("subset", with_flags(airquality, c("--subset", "Month > 6"), function(f) subset(f, Month > 6)), c("Wind", "Ozone"), by = "Month")

counts <- table(mtcars$frame$carb)
add_case("describe", "levels", c("describe", mtcars$path, "carb", "--factor", "carb"),
  list(levels = rows(column = "carb", level = names(counts), count = c(counts), percent = 100 * c(prop.table(counts)))))

write_cases("tests/reference/cases/describe.json")
