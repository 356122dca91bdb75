# yaml-language-server: $schema=spec.schema.json
# One-way ANOVA, with the treatments' codes given names.
data: ../datasets/clinical.csv
formula: response ~ treat
factors:
  treat: {recode: {1: first, 2: second, 3: third}}
analyses:
  - describe: {by: treat, table: groups}
  - anova
  - means: {factor: treat}
expect:
  - anova.anova[treat].df == 2
