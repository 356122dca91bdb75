# Reference values for tests/distributions. Run from the repository root: Rscript tests/reference/distributions.R
library(mvtnorm)
set.seed(1)

tukey <- expand.grid(q = c(0.5, 2, 3.5, 5), means = c(3, 5, 10, 20), df = c(5, 12, 60, 1000))
tukey$upper <- with(tukey, ptukey(q, means, df, lower.tail = FALSE))
critical <- expand.grid(level = c(0.9, 0.95, 0.99), means = c(3, 10), df = c(5, 12, 60))
critical$q <- with(critical, qtukey(level, means, df))

family <- function(type, sizes, df) {
  contrasts <- unclass(multcomp::contrMat(sizes, type))
  correlation <- unname(cov2cor(contrasts %*% diag(1 / sizes) %*% t(contrasts)))
  m <- nrow(correlation)
  statistics <- c(1, 2, 3)
  inside <- lapply(statistics, function(t) {
    pmvt(rep(-t, m), rep(t, m), df = df, corr = correlation, algorithm = GenzBretz(maxpts = 1e7, abseps = 1e-5))
  })
  list(correlation = correlation, df = df, statistics = statistics,
       upper = 1 - unlist(inside), error = sapply(inside, attr, "error"))
}
families <- list(
  control_of_3 = family("Dunnett", c(4, 9, 15), 25),
  control_of_7 = family("Dunnett", c(3, 20, 8, 5, 12, 30, 6), 8),
  pairs_of_3 = family("Tukey", c(2, 30, 7), 3),
  pairs_of_5 = family("Tukey", c(3, 10, 25, 6, 14), 53)
)

jsonlite::write_json(list(tukey = tukey, tukey_critical = critical, max_t = families),
                     "tests/reference/distributions.json", digits = I(17), auto_unbox = TRUE)
