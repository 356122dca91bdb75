# yaml-language-server: $schema=spec.schema.json
# Polynomial regression: choose the degree by F tests, then predict along the curve.
data: ../datasets/dose.csv
analyses:
  - select:
      name: degree
      formula: activity ~ dose + I(dose^2) + I(dose^3) + I(dose^4) + I(dose^5)
      method: nested
      criterion: f
  - fit: {model: degree}
  - predict: {model: degree, at: {dose: 15:75:15}}
expect:
  - fit.coefficients[I(dose^4)].p_value < 0.05
