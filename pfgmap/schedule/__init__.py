"""The rules, the expected bag, the solver, the audit and the ledger."""
