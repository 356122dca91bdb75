# yaml-language-server: $schema=spec.schema.json
# Two-way ANOVA with an interaction, so the supplements are compared at each dose.
data: ../datasets/toothgrowth.csv
formula: len ~ supp * dose
factors: [dose]
analyses:
  - anova: {type: 2}
  - means: {factor: supp, by: dose}
  - diagnose: {table: [assumptions, tests]}
expect:
  - anova.anova[supp:dose].p_value < 0.05
  - means.comparisons[0.5, VC - OJ].conf_high < 0
  - diagnose.tests[levene].p_value > 0.05
