# The programs that tests/run.py needs. Each is linked with tests/support/*.c and the library.
# tests/programs/NAME.ldflags or tests/unit/NAME_test.ldflags holds one program's extra link flags.

UNIT_TESTS = $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/*_test.c))
TEST_PROGRAMS = $(patsubst tests/programs/%.c,$(BUILD)/tests/%,$(wildcard tests/programs/*.c))
TEST_SUPPORT = $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/support/*.c))
TEST_LIBRARIES = $(if $(TEST_SUPPORT),$(BUILD)/libsupport.a) $(BUILD)/libeb3c.a

.PHONY: test-programs
test-programs: $(BUILD)/eb3c $(UNIT_TESTS) $(TEST_PROGRAMS)

$(BUILD)/libsupport.a: $(TEST_SUPPORT)
	rm -f $@ && $(AR) rcs $@ $^

$(UNIT_TESTS): $(BUILD)/%: $(BUILD)/%.o $(TEST_LIBRARIES)
	$(LINK) -o $@ $^ $(file <$*.ldflags) $(LDLIBS) -lcmocka

$(TEST_PROGRAMS): $(BUILD)/tests/%: $(BUILD)/tests/programs/%.o $(TEST_LIBRARIES)
	$(LINK) -o $@ $^ $(file <tests/programs/$*.ldflags) $(LDLIBS)

-include $(wildcard $(BUILD)/tests/*/*.d)
