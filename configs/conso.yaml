# yaml-language-server: $schema=spec.schema.json
# Multiple regression: which features of a car explain its fuel consumption?
data: ../datasets/conso.txt
formula: Consommation ~ .
analyses:
  - describe
  - fit
  - select: {method: exhaustive, criterion: bic, name: best}
  - diagnose: {model: best}
  - compare: {model: best, without: [Ferrari 456 GT, Mercedes S 600]}
expect:
  - fit.model.r_squared >= 0.9
  - fit.coefficients[Poids].p_value < 0.01
  - best.model.bic < fit.model.bic
