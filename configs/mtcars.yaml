# yaml-language-server: $schema=spec.schema.json
# The lasso, with its penalty chosen by cross-validation, and ridge regression at a fixed one.
data: ../datasets/mtcars.csv
formula: mpg ~ .
seed: 1
analyses:
  - regularize: {name: lasso, rule: 1se, table: [coefficients, model, path]}
  - regularize: {name: ridge, alpha: 0, lambda: 2}
expect:
  - lasso.coefficients[wt].estimate < 0
  - lasso.coefficients[gear].estimate == 0
