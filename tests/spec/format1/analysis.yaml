# This spec and its lock stand for those that users keep: never edit or regenerate them.
data: {path: ../../../datasets/turkey.csv, row-labels: none}
formula: weight ~ feed + age
exclude: [2]
conf-level: 0.9
factors:
  feed: {recode: {a: no, b: 01}, reference: no}
analyses:
  - fit: {table: coefficients}
  - anova: {formulas: [weight ~ age, weight ~ age + feed]}
  - select: {method: exhaustive, criterion: bic, name: best, table: selected}
  - predict: {model: best, at: {age: 20:30:10, feed: no}}
expect:
  - fit.coefficients[feed01].p_value > 0.01
