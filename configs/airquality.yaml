# yaml-language-server: $schema=spec.schema.json
# Missing values, a transformed response, and standard errors that allow unequal variances.
data: ../datasets/airquality.csv
formula: log(Ozone) ~ Solar.R + Wind + Temp
analyses:
  - fit: {vcov: HC3}
  - diagnose: {table: [assumptions, tests, collinearity]}
expect:
  - fit.model.n_dropped == 42
  - diagnose.collinearity[*].gvif < 5
