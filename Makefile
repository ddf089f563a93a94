ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN = Scripts
else
PYTHON ?= python3
BIN = bin
endif
C_FILES = $(shell git ls-files '*.c' '*.h')
SKETCHES = $(shell git ls-files '*.ino')
# One more than the cores, since many tests wait for a simulated device.
WORKERS ?= $(shell $(PYTHON) -c "import os; print(min(os.cpu_count() or 1, 8) + 1)")

LOWEST = .venv-lowest/$(BIN)
LOWEST_TOOLS = httpx openpyxl pandas playwright psutil pybv pytest

.PHONY: demo test lint lowest docs clean

demo: .venv-demo/.installed
	.venv-demo/$(BIN)/myomote demo

test: .venv/.installed
	.venv/$(BIN)/python -m pytest -n $(WORKERS) --dist loadfile

lint: .venv/.installed node_modules/.installed
	.venv/$(BIN)/ruff check .
	.venv/$(BIN)/ruff format --check .
	for system in linux win32 darwin; do \
		.venv/$(BIN)/mypy --platform $$system --cache-dir .mypy_cache/$$system || exit; done
	.venv/$(BIN)/lint-imports --no-logo
	node_modules/.bin/eslint .
	clang-format --style=file:firmware/.clang-format --dry-run --Werror $(C_FILES) $(SKETCHES)
	cppcheck --quiet --error-exitcode=1 --std=c11 --inline-suppr \
		--enable=warning,style,performance,portability -I firmware $(filter %.c,$(C_FILES))

# The tests' own tools may be new, but must not raise any version. tests/lowest.txt has a test of
# each extra in `all`.
lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	$(LOWEST)/python -m pip install --quiet uv
	$(LOWEST)/uv pip install --quiet --python .venv-lowest --resolution lowest-direct --editable ".[all]"
	$(LOWEST)/uv pip freeze --quiet --python .venv-lowest --exclude-editable > .venv-lowest/versions.txt
	$(LOWEST)/uv pip install --quiet --python .venv-lowest -c .venv-lowest/versions.txt $(LOWEST_TOOLS)
	$(LOWEST)/myomote demo
	$(LOWEST)/python -m pytest @tests/lowest.txt

docs: .venv/.installed
	.venv/$(BIN)/mkdocs build

clean:
	rm -rf .venv .venv-demo .venv-lowest node_modules build dist site firmware/.pio

.venv-demo/.installed: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/$(BIN)/python -m pip install --quiet --editable .
	touch $@

# uv saves minutes. It does not read pip's settings, so pip takes over where those are needed.
.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/$(BIN)/python -m pip install --quiet uv
	.venv/$(BIN)/uv pip install --quiet --python .venv --editable ".[dev]" \
		|| .venv/$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

node_modules/.installed: package.json
	npm install --no-package-lock --no-audit --no-fund --silent
	touch $@
