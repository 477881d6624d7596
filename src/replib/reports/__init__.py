"""The ledger of claims, and the site and scorecard built from notebooks that keep one."""

TIME_LIMIT = 900  # seconds for one notebook, unless --timeout says otherwise
TITLE_KEY = "replib-title"  # in the metadata of an output that shows the title
