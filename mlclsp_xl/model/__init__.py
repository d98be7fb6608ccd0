"""The ground floor: problems, plans, the checker and results. Imports nothing else of ours."""
