# The tasks are in scripts/make.py, which also runs where there is no make.
PYTHON ?= python3
TASKS := book pdf test lab pair reproduce bench setup

.PHONY: $(TASKS)
$(TASKS):
	@$(PYTHON) scripts/make.py $@
