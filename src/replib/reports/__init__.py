"""The ledger of claims, and the site and scorecard built from notebooks that keep one."""
