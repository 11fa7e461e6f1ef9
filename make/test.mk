# The programs that tests/run.py needs, and the targets that run tests, fuzzers and benchmarks.
# Each program is linked with tests/support/*.c and the library. Its extra link flags, if it has any,
# are in a file beside its source: NAME.ldflags.

UNIT_TESTS = $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/*_test.c))
TEST_PROGRAMS = $(patsubst tests/programs/%.c,$(BUILD)/tests/%,$(wildcard tests/programs/*.c))
FUZZERS = $(patsubst %.c,$(BUILD)/%,$(wildcard tests/fuzz/*_fuzz.c))
TEST_SUPPORT = $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/support/*.c))
TEST_LIBRARIES = $(if $(TEST_SUPPORT),$(BUILD)/libsupport.a) $(BUILD)/libeb3c.a
FUZZ_SECONDS ?= 60

.PHONY: test test-programs run-tests fuzz run-fuzzers bench

test:
	$(PROVIDE) build test
	@$(MAKE) $(IN_PARALLEL) SANITIZE=1 run-tests

run-tests: test-programs
	@EB3_BUILD=$(BUILD) python3 tests/run.py $(TESTS)

test-programs: $(BUILD)/eb3c $(UNIT_TESTS) $(TEST_PROGRAMS) $(BUILD)/tests/link-command

# For harness.link_generated.
$(BUILD)/tests/link-command: $(BUILD)/libeb3c.a
	@mkdir -p $(@D)
	@printf '%s\n' '$(LINK) -O0 -std=c11 -pedantic -Wno-overlength-strings $(WARNINGS) -Werror' '$(LDLIBS)' > $@

$(BUILD)/libsupport.a: $(TEST_SUPPORT)
	$(call say,AR,$@) rm -f $@ && $(AR) rcs $@ $^

$(UNIT_TESTS): $(BUILD)/%: $(BUILD)/%.o $(TEST_LIBRARIES)
	$(call say,LINK,$@) $(LINK) -o $@ $^ $(strip $(file <$*.ldflags)) $(LDLIBS) -lcmocka

$(TEST_PROGRAMS): $(BUILD)/tests/%: $(BUILD)/tests/programs/%.o $(TEST_LIBRARIES)
	$(call say,LINK,$@) $(LINK) -o $@ $^ $(strip $(file <tests/programs/$*.ldflags)) $(LDLIBS)

fuzz:
	$(PROVIDE) build fuzz
	@$(MAKE) $(IN_PARALLEL) SANITIZE=1 BUILD=$(BUILD)/fuzz CC=clang CFLAGS='-O1 -g -fsanitize=fuzzer-no-link' \
		run-fuzzers

$(FUZZERS): %: %.o $(TEST_LIBRARIES)
	$(call say,LINK,$@) $(LINK) -fsanitize=fuzzer -o $@ $^ $(LDLIBS)

# Each fuzzer keeps its corpus and its log beside it, and starts from the examples.
run-fuzzers: $(FUZZERS:%=%.run)
%_fuzz.run: %_fuzz
	@mkdir -p $<.corpus
	$(call say,FUZZ,$(<F) for $(FUZZ_SECONDS) s) $< -max_total_time=$(FUZZ_SECONDS) -timeout=20 -artifact_prefix=$<. \
		$(addprefix -dict=,$(wildcard tests/fuzz/$(<F).dict)) $<.corpus \
		$(if $(findstring audit,$(<F)),tests/fixtures/audit,specs) 2>$<.log || { tail -n 60 $<.log; exit 1; }
	@echo "$(<F): $$(tail -n 1 $<.log), and no fault found"

bench:
	$(PROVIDE) build bench
	@$(MAKE) $(IN_PARALLEL) all
	EB3_BUILD=$(BUILD) python3 tests/bench/run.py $(BENCH)

-include $(wildcard $(BUILD)/tests/*/*.d)
