ifdef SANITIZE
BUILD ?= build/sanitize
CFLAGS ?= -O0 -g
SANITIZERS = -fsanitize=address,undefined -fno-sanitize-recover=all
# Linked as shared libraries, the two keep separate options and UBSan ignores log_path.
SANITIZER_LIBRARIES = $(if $(findstring clang,$(CC)),,-static-libasan -static-libubsan)
endif
BUILD ?= build
CFLAGS ?= -O2 -g
WARNINGS = -Wall -Wextra -Wstrict-prototypes -Wmissing-prototypes -Wshadow $(WERROR)
PACKAGES = sqlite3 libpq libedit libmicrohttpd jansson
ALL_CFLAGS := -std=c11 -D_XOPEN_SOURCE=700 -I. -I$(BUILD) $(WARNINGS) $(CFLAGS) $(SANITIZERS) \
	-DEB3_WITH_POSTGRES -DEB3_WITH_EDITLINE -DEB3_WITH_HTTP $(shell pkg-config --cflags $(PACKAGES))
LDLIBS := $(shell pkg-config --libs $(PACKAGES))
LINK = $(CC) $(CFLAGS) $(SANITIZERS) $(SANITIZER_LIBRARIES) $(LDFLAGS)

SOURCES = $(filter-out compiler/driver/main.c,$(wildcard runtime/*/*.c compiler/*/*.c))
GENERATED = $(patsubst %.re,$(BUILD)/%.c,$(wildcard compiler/*/*.re)) \
	$(patsubst %.y,$(BUILD)/%.c,$(wildcard compiler/*/*.y))
OBJECTS = $(SOURCES:%.c=$(BUILD)/%.o) $(GENERATED:.c=.o)

.DELETE_ON_ERROR:
.SECONDARY:

$(BUILD)/eb3c: $(BUILD)/compiler/driver/main.o $(BUILD)/libeb3c.a
	$(LINK) -o $@ $^ $(LDLIBS)

$(BUILD)/libeb3c.a: $(OBJECTS)
	rm -f $@ && $(AR) rcs $@ $^

$(BUILD)/%.o: %.c | $(GENERATED)
	@mkdir -p $(@D)
	$(CC) $(ALL_CFLAGS) -MMD -MP -c -o $@ $<

$(GENERATED:.c=.o): %.o: %.c | $(GENERATED)
	$(CC) $(ALL_CFLAGS) -Wno-unused-parameter -Wno-unused-variable -MMD -MP -c -o $@ $<

$(BUILD)/%.c: %.re
	@mkdir -p $(@D)
	re2c -W -8 --input-encoding utf8 --encoding-policy fail --no-generation-date -o $@ $<

$(BUILD)/%.c: %.y
	@mkdir -p $(@D)
	lemon -c -q -d$(@D) $<

$(BUILD)/runtime/web/page.o: $(wildcard runtime/web/page/*)

include make/test.mk

-include $(OBJECTS:.o=.d) $(BUILD)/compiler/driver/main.d
