# `make lint` checks layout, types and the tree's structure, runs clang-tidy, and builds with warnings as errors.
# clang-tidy is slow, so a file is checked again only when it or a header has changed.

LINTED_C = $(shell find compiler runtime tests -name '*.[ch]' | sort)
SCRIPTS = $(wildcard runtime/web/page/*.js)
TYPED_PYTHON = $(filter-out tests/e2e/test_%,$(wildcard make/*.py tests/*.py tests/*/*.py))
TIDIED = $(patsubst %,$(BUILD)/tidy/%.ok,$(filter-out tests/embedding/%,$(filter %.c,$(LINTED_C))))

.PHONY: lint lint-structure lint-layout lint-python lint-scripts lint-shell lint-tidy format

lint:
	$(PROVIDE) build lint
	@$(MAKE) $(IN_PARALLEL) WERROR=-Werror lint-structure lint-layout lint-python lint-scripts lint-shell all lint-tidy

lint-structure:
	$(call say,LINT,structure) python3 make/structure.py

lint-layout:
	$(call say,LINT,clang-format) clang-format --dry-run -Werror $(LINTED_C) $(SCRIPTS)

lint-python:
	$(call say,LINT,mypy) mypy --strict --explicit-package-bases --no-error-summary --cache-dir $(BUILD)/mypy \
		$(TYPED_PYTHON)

lint-scripts:
	$(call say,LINT,tsc) tsc --allowJs --checkJs --noEmit --strict --skipLibCheck --target es2022 --module es2022 \
		--lib es2022,dom,dom.iterable $(SCRIPTS)

lint-shell:
	$(call say,LINT,shellcheck) shellcheck .ci/run make/*.sh share/eb3c.bash

lint-tidy: $(TIDIED) $(BUILD)/tidy/embedding.ok

$(BUILD)/tidy/%.ok: % .clang-tidy $(filter %.h,$(LINTED_C)) | $(PARSER)
	@mkdir -p $(@D)
	$(call say,TIDY,$<) clang-tidy --quiet $< -- $(SOURCE_FLAGS) -fno-caret-diagnostics && touch $@

# These include a generated header, which is not linted itself.
$(BUILD)/tidy/embedding.ok: $(wildcard tests/embedding/*.c) .clang-tidy $(BUILD)/eb3c
	@mkdir -p $(@D)
	@$(BUILD)/eb3c specs/library.eb3 -o $(BUILD)/generated
	$(call say,TIDY,tests/embedding) clang-tidy --quiet $(filter %.c,$^) -- -std=c11 $(WARNINGS) \
		-isystem $(BUILD)/generated -fno-caret-diagnostics && touch $@

format:
	clang-format -i $(LINTED_C) $(SCRIPTS)
