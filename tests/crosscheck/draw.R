# Random data and formulas. Each model depends on its own seed alone, so one can be drawn again by itself.

one_of <- function(..., prob = NULL) { choices <- c(...); choices[[sample.int(length(choices), 1, prob = prob)]] }
chance <- function(p) runif(1) < p
quoted <- function(name) if (make.names(name) == name) name else paste0("`", name, "`")

LEVEL_SETS <- list(c("a", "b", "c", "d"), c("None", "low dose", "High", "x-y"), c("Zéro", "été", "hiver", "Eté 2"), c("t1", "t10", "t2", "T3"), c("no", "yes", "on", "off"))

draw_factor <- function(n, count) sample(sample(LEVEL_SETS[[sample.int(length(LEVEL_SETS), 1)]], count), n, TRUE, prob = runif(count, 0.3, 1))

# Unbalanced, with gaps, an empty cell, an aliased column and odd names, each some of the time.
draw_data <- function(path) {
  n <- one_of(30, 45, 70, 120)
  frame <- data.frame(x = round(runif(n, 1, 9), 3), z = round(rnorm(n, 0, one_of(1, 50, 0.02)), 5), u = sample(1:40, n, TRUE),
    a = draw_factor(n, one_of(2, 3)), b = draw_factor(n, one_of(2, 3, 4)), k = sample(c(2, 10, 30), n, TRUE), l = runif(n) < 0.5)
  if (chance(0.15)) frame$b[frame$a == frame$a[1] & frame$b == frame$b[1]] <- frame$b[frame$b != frame$b[1]][1]
  if (chance(0.12)) frame$u <- 2 * frame$x + 1
  signal <- with(frame, rnorm(1) * x / 3 + rnorm(1) * z / sd(z) + rnorm(4)[factor(a)] + rnorm(4)[factor(b)] * x / 8)
  frame$y <- round(20 + signal + rnorm(n), 10)  # with fewer digits, a group mean may be a tie when printed
  frame$w <- round(runif(n, 0.2, 3), 2)
  for (column in c("y", "x", "z", "a")) if (chance(0.12)) frame[sample(n, 3), column] <- NA
  roles <- setNames(names(frame), names(frame))
  if (chance(0.3)) roles[c("y", "z", "b")] <- c("pH.mean", one_of("leaf-area", "größe", "T"), one_of("soil type", "Variété"))
  names(frame) <- roles
  write.csv(frame, path, row.names = FALSE)
  list(data = dataset(path), roles = roles)
}

draw_formula <- function(roles) {
  name <- lapply(roles, quoted)
  number <- function(role, transforms) sprintf(if (chance(0.65)) "%s" else one_of(transforms), name[[role]])
  numbers <- c(number("x", c("log(%s)", "sqrt(%s)", "I(%s^2)", "scale(%s)", "ns(%s, df = 2)", "bs(%s, df = 4)", "pmax(%s - 4, 0)")),
    number("z", c("scale(%s)", "abs(%s)", "I(%s/3)")), number("u", c("poly(%s, 2)", "poly(%s, 2, raw = TRUE)", "I(1/%s)")))
  factors <- c(name$a, name$b, one_of("factor(k)", "ordered(k)", "l", "cut(k, c(0, 5, 50))", prob = c(4, 1, 2, 1)))
  v <- sample(c(numbers, factors), prob = c(2, 2, 1, 3, 3, 1.5))
  shape <- one_of("A", "A + B", "A + B + C + D", "A * B", "A * B + C", "A * B + A * C", "(A + B + C)^2", "A * B * C", "A/B", "A/B + C",
    "A + B %in% A + D", "A:B", "A:B + C", "A + A:B + A:C", "A:B + A:C", "(A + B + C)^2 - A:B", "C + B:A + A + B", prob = c(1, 3, 3, 3, 3, 2, 2, rep(1, 10)))
  parts <- strsplit(shape, "")[[1]]
  right <- paste(ifelse(parts %in% LETTERS[1:4], v[match(parts, LETTERS)], parts), collapse = "")
  if (chance(0.12)) right <- paste(right, "- 1")
  if (chance(0.06)) right <- paste(right, "+ offset(w/2)")
  paste(sprintf(one_of("%s", "log(%s)", prob = c(5, 1)), name$y), "~", right)
}

# Contrasts for some of the text factors: regcli's flags, and lm()'s argument.
draw_contrasts <- function(d, formula) {
  frame <- model.frame(as.formula(formula), d$frame, drop.unused.levels = TRUE)
  columns <- Filter(function(column) is.factor(frame[[column]]) && chance(0.6), intersect(names(frame), names(d$frame)))
  kinds <- vapply(columns, function(column) one_of("treatment", "last", "sum", "weighted-sum", "helmert", "poly"), "")
  coding <- function(column, kind) {
    counts <- c(table(frame[[column]])); last <- length(counts)
    if (kind == "weighted-sum") unname(rbind(diag(last - 1), -counts[-last] / counts[last])) else paste0("contr.", sub("last", "SAS", kind))
  }
  list(flags = if (length(columns)) flag("--contrasts", paste0(columns, "=", kinds)), r = if (length(columns)) Map(coding, columns, kinds))
}
