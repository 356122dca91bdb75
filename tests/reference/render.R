# R's printing of random numbers, tables and fits. Usage: Rscript tests/reference/render.R [CASES OF EACH KIND] [FILE]
args <- commandArgs(TRUE)
count <- if (length(args) > 0) as.integer(args[1]) else 40
path <- if (length(args) > 1) args[2] else "tests/reference/render.json"
options(useFancyQuotes = FALSE, width = 200, warn = -1)
set.seed(1)

pick <- function(x) x[sample.int(length(x), 1)]
printed <- function(x, ...) I(Filter(nzchar, capture.output(print(x, ...))))
some_digits <- function(usual) pick(c(rep(usual, 8), 1:10))
numbers <- function(n) {
  x <- rnorm(n) * 10^(pick(c(-120, -20, -8:8, 0, 0, 0, 15, 99)) + runif(n, 0, pick(c(0, 1, 3, 8))))
  if (runif(1) < 0.3) x <- signif(x, sample(1:5, n, TRUE))
  x[runif(n) < 0.05] <- pick(c(0, 1, 1e5, 99999.5, 0.99996, 0.15, 1e-4))
  x
}
p_values <- function(n) ifelse(runif(n) < 0.05, pick(c(0, 1, 0.05, 0.001, 1e-4, 0.1)), 10^-(runif(n) * pick(c(1, 3, 6, 25))))

vector_case <- function() {
  x <- numbers(pick(1:6)); p <- p_values(pick(1:5)); digits <- some_digits(7)
  list(x = I(x), p = I(p), digits = digits, format = I(trimws(format(x, digits = digits))),
       zapped = I(zapsmall(x, digits)), rounded = I(round(x, digits)), pval = I(trimws(format.pval(p, digits))))
}

coefficients_case <- function() {
  n <- pick(1:5); digits <- some_digits(4); estimate <- numbers(n)
  error <- abs(estimate) * 10^runif(n, -pick(c(1, 3, 9)), pick(c(1, 5))) + (estimate == 0)
  m <- cbind(Estimate = estimate, `Std. Error` = error, `t value` = estimate / error, `Pr(>|t|)` = p_values(n))
  rownames(m) <- letters[1:n]
  if (n > 1 && runif(1) < 0.2) m[n, ] <- NA
  list(values = unname(m), digits = digits, text = I(capture.output(printCoefmat(m, digits = digits))))
}

anova_case <- function() {
  n <- pick(2:5); digits <- some_digits(5); df <- sample(c(1:5, 30, 2000), n, TRUE); ss <- abs(numbers(n))
  f <- c(10^runif(n - 1, -pick(c(1, 7)), pick(c(1, 3, 9))), NA); p <- c(p_values(n - 1), NA)
  columns <- switch(pick(1:4),
    list(Df = df, `Sum of Sq` = ss, RSS = ss + sum(ss), AIC = numbers(n), Cp = f),
    list(Df = df, `Sum Sq` = ss, `Mean Sq` = ss / df, `F value` = f, `Pr(>F)` = p),
    list(`Sum Sq` = ss, Df = df, `F value` = f, `Pr(>F)` = p),
    list(Res.Df = df, RSS = ss, Df = c(NA, diff(df)), `Sum of Sq` = c(NA, diff(ss)), F = rev(f), `Pr(>F)` = rev(p)))
  table <- structure(data.frame(columns, row.names = letters[1:n], check.names = FALSE), class = c("anova", "data.frame"))
  list(columns = lapply(columns, I), digits = digits, text = printed(table, digits = digits))
}

frame_case <- function() {
  n <- pick(1:4); digits <- some_digits(7)
  columns <- list(a = numbers(n), b = replace(numbers(n), n, if (n > 1) NA else 1), count = sample.int(1e6, n))
  list(columns = lapply(columns, I), digits = digits, text = printed(data.frame(columns), digits = digits, row.names = FALSE))
}

summary_case <- function() {
  n <- pick(c(3:9, 30, 30, 200)); digits <- some_digits(4)
  d <- data.frame(x = rnorm(n) * 10^pick(-6:6), z = rnorm(n), w = runif(n))
  d$y <- (pick(c(0, 1, 1000)) + d$z * pick(c(0, 1, 50)) + rnorm(n)) * 10^pick(c(-9:9, 0, 0, 0, 0))
  d$copy <- d$x
  if (n > 5 && runif(1) < 0.3) d$y[seq_len(pick(1:2))] <- NA
  formula <- pick(c("y ~ x", "y ~ x + z", "y ~ x + z", "y ~ x + copy + z", "y ~ 1", "y ~ 0 + x + z", "y ~ 0"))
  weighted <- runif(1) < 0.2
  m <- if (weighted) lm(as.formula(formula), d, weights = w) else lm(as.formula(formula), d)
  s <- summary(m); f <- s$fstatistic; text <- printed(s, digits = digits)
  terms <- as.character(names(coef(m)))
  list(
    digits = digits, terms = I(terms), values = unname(coef(s)[match(terms, rownames(coef(s))), , drop = FALSE]),
    quartiles = unname(quantile(s$residuals)),
    model = list(formula = formula, n = nobs(m), df_model = if (is.null(f)) 0 else f[[2]], df_residual = m$df.residual,
                 sigma = s$sigma, r_squared = s$r.squared, adj_r_squared = s$adj.r.squared, statistic = f[[1]],
                 p_value = if (!is.null(f)) pf(f[[1]], f[[2]], f[[3]], lower.tail = FALSE)),
    facts = list(weighted = weighted, n_missing = length(s$na.action), few_residuals = if (m$df.residual <= 5) as.list(s$residuals)),
    text = I(text[grep("Residuals:", text):length(text)]))
}

lowess_case <- function(n) {
  x <- round(runif(n), 4); y <- round(sin(5 * x) + rt(n, 3) / 3, 4); curve <- lowess(x, y, delta = 0)
  list(x = x, y = y, smooth = curve$y[!duplicated(curve$x)])
}

# jsonlite writes 15 digits at most, so doubles travel as text.
exact <- function(x) {
  if (is.list(x)) return(lapply(x, exact))
  if (is.double(x)) x[] <- ifelse(is.finite(x), sprintf("<%.17g>", x), NA)
  x
}
kinds <- list(vectors = vector_case, coefficients = coefficients_case, anovas = anova_case, frames = frame_case, summaries = summary_case)
cases <- lapply(kinds, function(make) replicate(count, make(), simplify = FALSE))
cases$lowess <- lapply(c(15, 60), lowess_case)
json <- jsonlite::toJSON(exact(cases), auto_unbox = TRUE, na = "null", null = "null")
writeLines(gsub('"<([-0-9.e+]+)>"', "\\1", json), path)
