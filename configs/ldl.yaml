# yaml-language-server: $schema=spec.schema.json
# Simple regression, with 99% intervals and predictions on a grid.
data: ../datasets/ldl.csv
formula: ldl ~ weight
conf-level: 0.99
analyses:
  - fit
  - predict: {at: {weight: 70:100:10}}
expect:
  - fit.coefficients[weight].conf_low > 0
