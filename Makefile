# make             builds build/eb3c, and installs nothing
# make demo        compiles the library example and runs a trace on it
# make test        runs every test under ASan and UBSan; TESTS="emit arena" runs those suites
# make lint, make fuzz, make bench, make generated    see CONTRIBUTING.md
# make install, make uninstall, make dist             see docs/install.md
#
# demo, test, lint, fuzz and bench first install the Debian packages that they lack.

ifdef SANITIZE
BUILD ?= build/sanitize
CFLAGS ?= -O0 -g
SANITIZERS = -fsanitize=address,undefined -fno-sanitize-recover=all
# As shared libraries, gcc's two keep separate options and UBSan ignores log_path.
# Their tables would need 200,000 relocations at every start of a position-independent program.
SANITIZER_LIBRARIES = $(if $(findstring clang,$(CC)),,-static-libasan -static-libubsan -no-pie)
endif
BUILD ?= build
CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config
WARNINGS = -Wall -Wextra -Wstrict-prototypes -Wmissing-prototypes -Wshadow $(WERROR)

# As in a generated program, only SQLite is required.
found = $(shell $(PKG_CONFIG) --exists $1 2>/dev/null && echo $1)
PACKAGES := $(call found,sqlite3) $(call found,libpq) $(call found,libedit) $(call found,libmicrohttpd jansson)
with = $(if $(filter $1,$(PACKAGES)),$2)
# These two come without a file for pkg-config.
linkable = $(shell $(CC) $(CPPFLAGS) -E -include $1.h -x c /dev/null >/dev/null 2>&1 && echo $1)
LIBRARIES := $(call linkable,csv) $(call with,jansson,$(call linkable,pg_query))
FEATURES = $(call with,libpq,POSTGRES) $(call with,libedit,EDITLINE) $(call with,jansson,HTTP) \
	$(patsubst pg_query,PG_QUERY,$(LIBRARIES:csv=CSV))
package_flags = $(if $(strip $(PACKAGES)),$(shell $(PKG_CONFIG) $1 $(PACKAGES)))

SOURCE_FLAGS := -std=c11 -D_XOPEN_SOURCE=700 -I. -I$(BUILD) $(FEATURES:%=-DEB3_WITH_%) \
	$(call package_flags,--cflags) $(CPPFLAGS) $(WARNINGS)
LDLIBS := $(call package_flags,--libs) $(LIBRARIES:%=-l%) -pthread
COMPILE = $(CC) $(SOURCE_FLAGS) $(CFLAGS) $(SANITIZERS) -MMD -MP -c
LINK = $(CC) $(CFLAGS) $(SANITIZERS) $(SANITIZER_LIBRARIES) $(LDFLAGS)

# One short line for each step; V=1 shows the commands.
say = $(if $(V),,@$(if $(findstring s,$(firstword -$(MAKEFLAGS))),:,printf '  %-6s%s\n' '$1' '$2');)
IN_PARALLEL = --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell getconf _NPROCESSORS_ONLN))
PROVIDE = @make/packages.sh install

SOURCES = $(filter-out compiler/driver/main.c,$(wildcard runtime/*/*.c compiler/*/*.c compiler/*/*/*.c))
PARSER = $(patsubst %.re,$(BUILD)/%.c,$(wildcard compiler/*/*.re compiler/*/*/*.re)) \
	$(patsubst %.y,$(BUILD)/%.c,$(wildcard compiler/*/*.y compiler/*/*/*.y))
EMBEDDED = $(BUILD)/embedded/runtime.c $(BUILD)/embedded/makefile.c $(BUILD)/embedded/starter.c
OBJECTS = $(SOURCES:%.c=$(BUILD)/%.o) $(PARSER:.c=.o) $(EMBEDDED:.c=.o)
RUNTIME_FILES = $(sort $(wildcard runtime/*.h runtime/*/*.[ch] runtime/*/*/*[!~]))
# Its name changes when a library is installed, and then everything is built again.
CONFIGURED = $(BUILD)/with$(subst $() ,,$(FEATURES:%=-%))

.SUFFIXES:
.DELETE_ON_ERROR:
.PHONY: all clean demo generated

all: $(BUILD)/eb3c

$(BUILD)/eb3c: $(BUILD)/compiler/driver/main.o $(BUILD)/libeb3c.a
	$(call say,LINK,$@) $(LINK) -o $@ $^ $(LDLIBS)

$(BUILD)/libeb3c.a: $(OBJECTS)
	$(call say,AR,$@) rm -f $@ && $(AR) rcs $@ $^

$(CONFIGURED):
	@CC='$(CC)' PKG_CONFIG='$(PKG_CONFIG)' make/packages.sh check
	@mkdir -p $(@D) && rm -f $(BUILD)/with $(BUILD)/with-* && touch $@

$(BUILD)/%.o: %.c $(CONFIGURED) | $(PARSER)
	@mkdir -p $(@D)
	$(call say,CC,$<) $(COMPILE) -o $@ $<

$(PARSER:.c=.o) $(EMBEDDED:.c=.o): %.o: %.c $(CONFIGURED) | $(PARSER)
	$(call say,CC,$<) $(COMPILE) -Wno-unused-parameter -Wno-unused-variable -o $@ $<

$(BUILD)/runtime/web/page.o: $(wildcard runtime/web/page/*)

# The tarball of `make dist` has the output of re2c and lemon in prebuilt/.
ifneq ($(wildcard prebuilt),)
$(PARSER): $(BUILD)/%: prebuilt/% | $(CONFIGURED)
	@mkdir -p $(@D)
	$(call say,COPY,$<) cp prebuilt/$(basename $*).* $(@D)
else
$(BUILD)/%.c: %.re | $(CONFIGURED)
	@mkdir -p $(@D)
	$(call say,RE2C,$<) re2c -W -8 --input-encoding utf8 --encoding-policy fail --no-generation-date -o $@ $<

$(BUILD)/%.c: %.y | $(CONFIGURED)
	@mkdir -p $(@D)
	$(call say,LEMON,$<) lemon -c -q -d$(@D) $<
endif

# The folders are there to notice a file that is removed.
$(BUILD)/embedded/runtime.c: $(RUNTIME_FILES) $(wildcard runtime/*/ runtime/web/page/)
$(BUILD)/embedded/makefile.c: compiler/emit/Makefile.in
$(BUILD)/embedded/starter.c: share/starter.eb3
$(EMBEDDED): $(BUILD)/embedded/%.c: make/embed.awk
	@mkdir -p $(@D)
	$(call say,EMBED,$@) LC_ALL=C awk -v name=embedded_$* -f make/embed.awk $(filter-out %/ %.awk,$^) > $@

demo:
	$(PROVIDE) build prove
	@$(MAKE) $(IN_PARALLEL) all
	$(BUILD)/eb3c specs/library.eb3 -o $(BUILD)/demo
	@$(MAKE) $(IN_PARALLEL) -C $(BUILD)/demo
	@make/demo.sh $(BUILD)/demo/library

generated: $(BUILD)/eb3c
	$(BUILD)/eb3c specs/library.eb3 -o $(BUILD)/generated
	@mkdir -p generated
	cp $(BUILD)/generated/*.sql $(BUILD)/generated/*.[ch] generated/

clean:
	rm -rf $(BUILD)

include make/test.mk make/lint.mk make/install.mk

-include $(OBJECTS:.o=.d) $(BUILD)/compiler/driver/main.d
