# yaml-language-server: $schema=spec.schema.json
# Backward selection, a joint test, and a prediction from the chosen model.
data: ../datasets/fitness.csv
formula: oxy ~ .
analyses:
  - fit: {standardize: true}
  - test: {hypotheses: [weight = 0, rstpulse = 0]}
  - select: {method: backward, criterion: f, name: reduced}
  - anova: {formulas: [reduced, oxy ~ .]}
  - predict:
      model: reduced
      at: {age: [40, 50], runtime: 10, runpulse: 170, maxpulse: 175}
expect:
  - test.joint.p_value > 0.05
  - reduced.coefficients[runtime].estimate < 0
