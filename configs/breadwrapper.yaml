# yaml-language-server: $schema=spec.schema.json
# A response surface: is a quadratic needed, or would a plane do?
data: ../datasets/breadwrapper.csv
analyses:
  - fit:
      name: surface
      formula: strength ~ polyethylene * temperature + I(polyethylene^2) + I(temperature^2)
  - anova:
      formulas:
        - strength ~ polyethylene + temperature
        - strength ~ polyethylene * temperature + I(polyethylene^2) + I(temperature^2)
expect:
  - surface.coefficients[I(temperature^2)].estimate < 0
