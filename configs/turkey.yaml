# yaml-language-server: $schema=spec.schema.json
# ANCOVA: test that the slopes are parallel, then compare the feeds at the mean age.
data: ../datasets/turkey.csv
formula: weight ~ feed + age
analyses:
  - anova: {name: slopes, formulas: [weight ~ feed + age, weight ~ feed * age]}
  - fit
  - anova: {type: 2}
  - means: {factor: feed}
expect:
  - slopes.nested[2].p_value > 0.05
  - means.comparisons[c - a].p_value < 0.001
