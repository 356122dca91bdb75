# Rscript tests/crosscheck/ask.R FOLDER FIRST LAST: draws the models with those seeds, and writes R's answers to FOLDER/FIRST.json.
# A question that R cannot answer, or answers wrongly, is recorded with its reason; docs/coming-from-r.md explains each.
source("tests/reference/oracle.R")
source("tests/crosscheck/draw.R")
library(splines)
arguments <- commandArgs(TRUE)

skip <- function(reason) stop(structure(list(message = reason), class = c("skip", "error", "condition")))
ask <- function(group, name, question) tryCatch(suppressMessages(question),
  skip = function(e) add_case(group, name, character(), skipped = conditionMessage(e)),
  error = function(e) add_case(group, name, character(), skipped = "R stops with an error", detail = conditionMessage(e)))

is_pinned <- function(m) any(hatvalues(m) > 1 - 1e-10, na.rm = TRUE)

# car and emmeans work from the covariance matrix, whose error grows as the square of the condition number.
skip_if_ill_conditioned <- function(m) {
  r <- qr.R(m$qr)[seq_len(m$rank), seq_len(m$rank), drop = FALSE]
  if (kappa(scale(r, FALSE, sqrt(colSums(r^2))), exact = TRUE) > 1e5) skip("the covariance matrix has too few digits")
}

lacks_nested_pairs <- function(m, used) {
  nesting <- emmeans::ref_grid(m, data = used)@model.info$nesting
  lacks <- function(part) nrow(unique(part)) < prod(lengths(lapply(part, unique)))
  any(vapply(unique(nesting), function(parents) {
    children <- names(Filter(function(each) identical(each, parents), nesting))
    all(c(children, parents) %in% names(used)) && any(vapply(split(used[children], used[parents], drop = TRUE), lacks, NA))
  }, NA))
}

ask_means <- function(name, d, formula, m, weights) {
  factors <- Filter(function(column) is.factor(m$model[[column]]), intersect(names(m$model), names(d$frame)))
  if (!length(factors)) return()
  if (grepl("cut(", formula, fixed = TRUE)) skip("emmeans weights the levels of cut() by their distinct values")
  interacts_only <- setdiff(vapply(factors, quoted, ""), labels(terms(m)))
  if (length(interacts_only) && any(make.names(factors) != factors)) skip("emmeans misses nesting among names that need backticks")
  factor <- one_of(factors)
  used <- droplevels(d$frame[rownames(m$model), ])
  if (all(is.na(summary(emmeans::emmeans(m, factor, data = used))$emmean))) skip("no mean is estimable")
  if (lacks_nested_pairs(m, used)) skip("emmeans averages two nested factors over the pairs that occur")
  skip_if_ill_conditioned(m)
  case_means(name, d, formula, factor, one_of("tukey", "holm", "bonferroni", "none"), weights = weights)
}

ask_predict <- function(name, d, formula, m, weights) {
  used <- d$frame[rownames(m$model), all.vars(delete.response(terms(m))), drop = FALSE]
  at <- lapply(used, function(x) unique(as.vector(sample(x, 2))))
  x <- model.matrix(delete.response(terms(m)), expand.grid(at, stringsAsFactors = FALSE), xlev = m$xlevels)
  blank <- which(!estimability::is.estble(x, estimability::nonest.basis(m$qr)))
  if (length(blank) == nrow(x)) skip("no row of the grid is estimable")
  case_predict(name, d, formula, at, one_of(0.95, 0.8), blank = if (length(blank)) blank, weights = weights)
}

ask_anova <- function(name, d, formula, m, type, weights) {
  if (type == 2 && anyNA(coef(m)) && !is.null(m$na.action) && grepl("[nb]s\\(", formula)) skip("car refits an aliased model with other knots")
  columns <- tabulate(m$assign, length(labels(terms(m))))
  if (type == 2 && !anyNA(coef(m)) && any(head(Anova(m)$Df, -1) > columns)) skip("car gives a term more degrees of freedom than columns")
  if (type == 3 && anyNA(coef(m))) skip("car refuses type III with aliased columns")
  if (type == 3) skip_if_ill_conditioned(m)
  case_anova(paste0(name, "-type-", type), d, formula, type, weights)
}

ask_select <- function(name, d, formula, m, weights) {
  if (!attr(terms(m), "intercept") || !is.null(m$offset)) return()
  s <- case_step(name, d, formula, one_of("both", "forward", "backward"), one_of("aic", "bic"), weights = weights)
  twins <- intersect(labels(terms(m)), c("x", "scale(x)", "u"))
  withdraw <- function(reason) { CASES[[length(CASES)]] <<- NULL; skip(reason) }
  if (length(twins) > 1 && isTRUE(all.equal(d$frame$u, 2 * d$frame$x + 1)) && paste("+", twins[2]) %in% s$anova$Step)
    withdraw("step() settles an exact tie by rounding")
  if (s$df.residual != tail(s$anova$`Resid. Df`, 1)) withdraw("step() returns a worse model than its path ends with")
}

# The measures for each row are always compared; of the rest, whatever R computes for this very model.
ask_diagnose <- function(name, d, formula, m, weights) {
  tables <- tryCatch(case_diagnose(name, d, formula, weights), error = function(e) NULL)
  if (is.null(tables)) {  # one of R's tests stopped, and a weighted fit asks for none
    d$frame$one <- 1
    tables <- case_diagnose(name, d, formula, "one")
  }
  learns_anew <- (is_pinned(m) || !is.null(m$na.action)) && grepl("([nb]s|scale|poly)\\(", formula)
  if (learns_anew) tables <- tables["observations"]
  if (is_pinned(m)) tables[c("collinearity", "dfbetas")] <- NULL
  if (!is.null(tables$curvature)) {  # of a square that the model already holds, car tests the rounding
    x <- model.matrix(m); adds <- function(term) qr(cbind(x, x[, term]^2))$rank > m$rank
    tables$curvature$rows <- subset(tables$curvature$rows, vapply(term, function(term) !term %in% colnames(x) || adds(term), TRUE))
  }
  unsound <- c(if (!is.null(m$offset)) c("breusch_pagan", "durbin_watson"), if (anyNA(coef(m))) "durbin_watson")
  if (!is.null(tables$tests)) tables$tests$rows <- subset(tables$tests$rows, !test %in% unsound)
  CASES[[length(CASES)]] <<- list(group = "diagnose", name = name, args = I(c("diagnose", d$path, formula, flag("--weights", weights))), tables = tables)
}

ask_about_model <- function(seed) {
  set.seed(seed)
  drawn <- draw_data(file.path(arguments[1], paste0(seed, ".csv")))
  d <- drawn$data; formula <- draw_formula(drawn$roles); name <- as.character(seed)
  weights <- if (chance(0.2)) "w"
  m <- tryCatch(fit_lm(d, formula, weights), error = function(e) NULL)
  if (is.null(m) || m$df.residual < 5) return(FALSE)
  contrasts <- draw_contrasts(d, formula)
  # With five residual degrees of freedom R prints every residual, and so the rounding at a row of leverage 1.
  text <- is.null(m$offset) && !(m$df.residual == 5 && is_pinned(m))
  ask("fit", name, case_fit(name, with_flags(d, contrasts$flags), formula, weights, text = text, contrasts = contrasts$r))
  for (type in 1:3) ask("anova", name, ask_anova(name, d, formula, m, type, weights))
  ask("means", name, ask_means(name, d, formula, m, weights))
  ask("select", name, ask_select(name, d, formula, m, weights))
  ask("diagnose", name, ask_diagnose(name, d, formula, m, weights))
  ask("predict", name, ask_predict(name, d, formula, m, weights))
  TRUE
}

for (seed in as.integer(arguments[2]):as.integer(arguments[3])) ask_about_model(seed)
invisible(capture.output(write_cases(file.path(arguments[1], paste0(arguments[2], ".json")))))
