PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

LOWEST := _build/lowest
NEWEST := _build/newest
NEWEST_PYTHON := 3.14
# A newer Python lacks wheels of the locked libraries, and pip would try to compile them.
REFUSE_OTHER_PYTHONS := import sys; \
	(3, 11) <= sys.version_info[:2] <= tuple(map(int, "$(NEWEST_PYTHON)".split("."))) or sys.exit( \
	"vppbook needs Python 3.11 to $(NEWEST_PYTHON), and this is %d.%d. Name another, as in: make PYTHON=python3.12" \
	% sys.version_info[:2])
CONDA_ENV := _build/conda
CONDA_TOOL ?= $(shell command -v conda || command -v mamba || command -v micromamba)
# A file stays on one worker, so that its fixtures are built once and its cells run in order.
PYTEST := -m pytest -q -n 2 --dist loadfile --no-loadscope-reorder
NBVAL := $(PYTEST) --nbval-current-env
# Older versions of scikit-learn grow slightly different trees, so there only the assertions hold.
WITH_TREES := notebooks/11_better_forecasts.ipynb

.PHONY: all data reproduce book pdf archive check refresh preview bench lock clean
.PHONY: test lint lint-quick test-package test-notebooks test-site test-wheel test-lock
.PHONY: test-slow test-archive test-lowest test-newest test-conda
.NOTPARALLEL:

all: reproduce book

# In an unpacked archive, the libraries and the data are those that lie in it.
ifneq ($(wildcard archive),)
override VPPBOOK_DATA := $(CURDIR)/archive/data
export VPPBOOK_DATA

$(READY):
	$(PYTHON) tools/unpacked.py
	touch $@
else
$(READY): requirements.lock pyproject.toml
	@$$(test -x $(BIN)/pip && echo $(BIN)/python || echo $(PYTHON)) -c '$(REFUSE_OTHER_PYTHONS)'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps -e .
	touch $@
endif

# Every download happens here, so that a failure is reported once.
data: $(READY)
	@mkdir -p _build
	$(BIN)/python -m tools.datasets > _build/dataset

reproduce: data
	$(BIN)/vppbook reproduce --data $$(cat _build/dataset) --out _build/results
	$(BIN)/python -m tools.provenance --results _build/results --data $$(cat _build/dataset)

book: data
	VPPBOOK_OFFLINE=1 $(BIN)/python -m tools.build_book $(OPTIONS)

pdf: book
	$(BIN)/python -m tools.pdf

archive: all pdf
	$(BIN)/python -m tools.archive $(if $(filter-out 0 no false,$(PUBLIC)),--public)

check: $(READY)
	$(BIN)/python -m tools.check_chapters $(CHAPTERS)

# One run, with the long chapters first and mypy beside it, keeps both cores busy to the end.
test: lint-quick
	@mkdir -p _build
	$(BIN)/mypy > _build/mypy.log 2>&1 & mypy=$$!; \
	$(BIN)/python $(NBVAL) --nbval notebooks tests vppbook; tests=$$?; \
	wait $$mypy; types=$$?; cat _build/mypy.log; exit $$((tests | types))

lint: lint-quick
	$(BIN)/mypy

lint-quick: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports

test-package: $(READY)
	$(BIN)/python $(PYTEST)

test-notebooks: $(READY)
	$(BIN)/python $(NBVAL) --nbval notebooks

test-site: $(READY)
	$(BIN)/pytest -q -m site

# The reruns of one file are independent, so they may spread over both workers.
test-slow: $(READY)
	$(BIN)/python -m pytest -q -n 2 -m slow

test-wheel: $(READY)
	$(BIN)/python -m tools.check_wheel

# It packs the last build, so it follows `make all pdf`.
test-archive: $(READY)
	$(BIN)/python -m tools.check_archive

test-lock: $(READY)
	$(BIN)/python -m tools.check_lock requirements.lock

# The oldest libraries have wheels only for the oldest Python.
test-lowest: $(READY)
	rm -rf $(LOWEST)
	$(BIN)/uv venv --quiet --python 3.11 $(LOWEST)
	$(BIN)/uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct --extra book --extra pdf \
		pyproject.toml --output-file $(LOWEST)/versions.txt
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(LOWEST) -c $(LOWEST)/versions.txt -e ".[book,pdf,dev]"
	$(LOWEST)/bin/python $(PYTEST)
	$(LOWEST)/bin/python $(NBVAL) --nbval notebooks $(addprefix --ignore=,$(WITH_TREES))
	$(LOWEST)/bin/python $(NBVAL) --nbval-lax $(WITH_TREES)

# The lock gives newer Pythons newer libraries, whose type hints differ too. Without conda or its
# like, uv finds that Python or downloads it.
test-newest: $(READY)
	rm -rf $(NEWEST)
	$(if $(CONDA_TOOL), \
		"$(CONDA_TOOL)" create --yes --quiet --prefix ./$(NEWEST) --override-channels \
			--channel conda-forge python=$(NEWEST_PYTHON), \
		$(BIN)/uv venv --quiet --seed --python $(NEWEST_PYTHON) $(NEWEST))
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(NEWEST)/bin/python -r requirements.lock -e .
	$(MAKE) test BIN=$(NEWEST)/bin READY=

test-conda:
	@test -n "$(CONDA_TOOL)" || { echo "This needs conda, mamba or micromamba on PATH." >&2; exit 1; }
	rm -rf $(CONDA_ENV)
	"$(CONDA_TOOL)" env create --yes --quiet --prefix ./$(CONDA_ENV) --file environment.yml
	$(CONDA_ENV)/bin/vppbook reproduce --data paper --out $(CONDA_ENV)/results

refresh: $(READY)
	$(BIN)/python -m tools.refresh $(CHAPTERS)

preview: $(READY)
	$(BIN)/python -m tools.preview $(PAGES)

bench: $(READY)
	$(BIN)/python -m pip install --quiet -c requirements.lock -r benchmarks/requirements.txt
	$(BIN)/python -m benchmarks.run $(PARTS)

lock: $(READY)
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --upgrade \
		--no-header --no-annotate pyproject.toml --output-file requirements.lock

clean:
	rm -rf _build build dist
