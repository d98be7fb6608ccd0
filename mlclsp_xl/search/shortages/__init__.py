"""Where no plan keeps every rule: what can run, why the rest cannot, and what would help."""
