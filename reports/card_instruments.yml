version: 1
title: Card's return to schooling across instrument sets
notebook: iv_report
parameters:
  data: card
grid:
  formula:
    four-year college: lwage exper expersq black smsa south smsa66 reg662-reg669 (educ = nearc4)
    two-year college: lwage exper expersq black smsa south smsa66 reg662-reg669 (educ = nearc2)
    both colleges: lwage exper expersq black smsa south smsa66 reg662-reg669 (educ = nearc2 nearc4)
    parents' schooling: lwage exper expersq black smsa south smsa66 reg662-reg669 (educ = fatheduc motheduc)
    all four: lwage exper expersq black smsa south smsa66 reg662-reg669 (educ = nearc2 nearc4 fatheduc motheduc)
plot: [educ, "educ, robust set", effective F, overidentification p-value]
