version: 1
title: The Phillips curve across samples, with Wald intervals
notebook: weak_instruments/05_phillips_curve
grid:
  sample:
    1960-2019: {first_quarter: 1960Q1, last_quarter: 2019Q4}
    1960-1997: {first_quarter: 1960Q1, last_quarter: 1997Q4}
    1960-1979: {first_quarter: 1960Q1, last_quarter: 1979Q2}
    1984-2007: {first_quarter: 1984Q1, last_quarter: 2007Q4}
    1984-2019: {first_quarter: 1984Q1, last_quarter: 2019Q4}
