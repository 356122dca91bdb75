source("tests/reference/datasets.R")

case_fit("conso", conso, "Consommation ~ .", notes = "row_labels", text = TRUE)
case_fit("level-80", fitness, "oxy ~ runtime + age", level = 0.8, text = TRUE)
case_fit("quartic", dose, "activity ~ dose + I(dose^2) + I(dose^3) + I(dose^4)", text = TRUE)
case_fit("few-residuals", ldl, "ldl ~ poly(weight, 6)", text = TRUE)
case_fit("group-codes", clinical, "response ~ treat", notes = "group_codes")
case_fit("cell-means", turkey, "weight ~ 0 + feed", notes = "no_intercept", text = TRUE)
case_fit("missing", airquality, "Ozone ~ Solar.R * Wind + factor(Month)", notes = "rows_dropped", text = TRUE)
case_fit("subtracted-column-still-drops-rows", airquality, "Ozone ~ . - Solar.R")
case_fit("undefined-log-drops-rows", awkward, "y ~ log(z - 0.001)", notes = "rows_dropped")
case_fit("weights", mtcars, "mpg ~ wt + factor(cyl)", weights = "carb", text = TRUE)
case_fit("zero-weights", awkward, "y ~ x + g", weights = "w", notes = "zero_weights", text = TRUE)
case_fit("aliased", awkward, "y ~ x + z + total + copy + k", notes = "aliased", text = TRUE)
case_fit("empty-cell", empty_cell, "y ~ a * b", notes = "aliased")
case_fit("condition-always-true", mtcars, "mpg ~ wt + I(hp > 0)", notes = "aliased")
case_fit("odd-names", odd_names, "pH.mean ~ `leaf-area` * `soil type` + C + log(log) + Variété")
case_fit("subset", with_flags(mtcars, c("--subset", "cyl %in% c(4, 8) & !(hp > 250)"),
  function(f) subset(f, cyl != 6 & hp <= 250)), "mpg ~ factor(cyl) + scale(wt)")
case_fit("exclude", with_flags(conso, c("--exclude", "Fiat Panda Mambo L", "--exclude", "1"), function(f) f[-c(1, 3), ]), "Consommation ~ .")
case_fit("recode-merges-levels", with_flags(mtcars, c("--recode", "gear=3:low,4:high,5:high", "--reference", "gear=low"),
  function(f) transform(f, gear = factor(ifelse(gear == 3, "low", "high"), c("low", "high")))), "mpg ~ gear * wt")
case_fit("levels", with_flags(turkey, c("--levels", "feed=c,a,b"), function(f) transform(f, feed = factor(feed, c("c", "a", "b")))), "weight ~ feed")

cars <- with_factors(mtcars, "cyl", "am")
for (kind in c("sum", "helmert", "poly", "last")) {
  contrast <- paste0("contr.", sub("last", "SAS", kind))
  case_fit(kind, with_flags(cars, flag("--contrasts", paste0(c("cyl=", "am="), kind))), "mpg ~ cyl * am + cyl:wt",
    contrasts = list(cyl = contrast, am = contrast))
}
case_fit("weighted-sum", with_flags(cars, c("--contrasts", "cyl=weighted-sum")), "mpg ~ cyl",
  contrasts = list(cyl = rbind(diag(2), -c(11, 7) / 14)))
case_fit("contrasts-by-column", with_flags(mtcars, c("--contrasts", "carb=poly")), "mpg ~ factor(carb)",
  contrasts = list(`factor(carb)` = "contr.poly"))

for (formula in c(
  "mpg ~ 1", "mpg ~ cyl:wt + cyl:am", "mpg ~ cyl:am", "mpg ~ 0 + wt:am + cyl", "mpg ~ 0 + I(hp > 100) + cyl", "mpg ~ wt:am + wt:cyl",
  "mpg ~ (am + cyl)/wt", "mpg ~ am/cyl/wt", "mpg ~ (wt + hp) %in% am", "mpg ~ am * cyl - am", "mpg ~ wt - (hp - 1)", "mpg ~ (0 + wt) * hp",
  "mpg ~ (wt + hp + qsec + drat)^3", "mpg ~ (qsec + wt:hp + am)^2", "mpg ~ (wt + hp) * (qsec + am)", "log(mpg) ~ . - cyl",
  "mpg ~ I(hp%%7) + I(hp%/%50) + I(-wt**2) + I(1e5*qsec) + I((drat+1)^-2)", "mpg ~ I(wt>3&hp<200|!vs) + I(gear%in%3:4) + I(cyl=='6')",
  "mpg ~ log(hp, base = 3) + log1p(wt) + exp(drat/4) + sin(pi * qsec) + atan(carb) + abs(disp - 200) + pmin(wt, drat, 3.5)",
  "mpg ~ poly(wt, 1) + ns(hp, 1)", "mpg ~ poly(wt, hp, degree = 2)", "mpg ~ poly(wt, 2):am", "mpg ~ poly(log(hp), 3, raw = T)",
  "mpg ~ scale(wt, scale = FALSE) + scale(hp, center = FALSE) + scale(qsec, 15, 2)",
  "mpg ~ ns(hp, knots = c(100, 200), Boundary.knots = c(70, 300))", "mpg ~ 0 + ns(wt, df = 4, intercept = TRUE)",
  "mpg ~ bs(hp, degree = 2, df = 4)", "mpg ~ bs(wt, knots = 3, degree = 1)", "mpg ~ cut(wt, 3)",
  "mpg ~ cut(hp, c(0, 100, 1000/6, Inf), right = FALSE)", "mpg ~ cut(carb, c(1, 2, 8), c('few', 'many'), include.lowest = TRUE)",
  "mpg ~ factor(gear, levels = c(5, 3)) + factor(vs, labels = c('V', 'straight'))", "mpg ~ relevel(cyl, 2) + ordered(gear)",
  "mpg ~ ifelse(wt > 3, 'heavy', 'Light') + as.numeric(cyl)", "I(mpg > 20) ~ wt", "mpg ~ hp + offset(-3 * wt) + offset(qsec)"
)) case_fit(formula, cars, formula, group = "formula")

case_predict("fitted-rows", ldl, "ldl ~ weight", level = 0.9)
case_predict("grid", turkey, "weight ~ feed * age", list(age = c(22, 26.5), feed = c("c", "a")))
case_predict("poly-of-log", mtcars, "mpg ~ poly(log(hp), 3) + offset(-wt)", list(hp = c(90, 200), wt = 3))
case_predict("ns-beyond", mtcars, "mpg ~ ns(hp, df = 3)", list(hp = c(20, 120, 400)), notes = "extrapolation")
case_predict("bs-beyond", mtcars, "mpg ~ bs(wt, df = 5)", list(wt = c(1, 3, 6)), notes = "extrapolation")
case_predict("learnt-inside", mtcars, "mpg ~ I(scale(wt)^2)", list(wt = 2:3), r_formula = sprintf("mpg ~ I((wt - %.17g)^2)", mean(mtcars$frame$wt)))
case_predict("unseen-code", mtcars, "mpg ~ factor(cyl)", list(cyl = 4:6), notes = "unseen_level", blank = 2)
case_predict("broken-alias", awkward, "y ~ x + copy", list(x = 3, copy = 3:4), notes = "not_estimable", blank = 2)

for (kind in paste0("HC", 0:3)) case_robust(kind, mtcars, "mpg ~ wt * factor(am)", vcov = kind)
case_robust("cluster", airquality, "Ozone ~ Wind + Temp", cluster = "Month")

write_cases("tests/reference/cases/fit.json")
