"""The search for a plan. `strategy` has the whole course of a run, and `params` every tuned number."""
