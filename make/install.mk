# Installing, and the source tarball. eb3c holds the runtime itself, so the other files are for people.

PREFIX ?= /usr/local
VERSION = $(shell sed -n 's/^\#define EB3C_VERSION "\(.*\)"/\1/p' compiler/driver/command.h)
# Some shells leave the ~ in PREFIX=~/.local.
TOP = $(DESTDIR)$(if $(filter ~ ~/%,$(firstword $(PREFIX))),$(HOME)$(patsubst ~%,%,$(PREFIX)),$(PREFIX))

# Each is SOURCE:DESTINATION.
INSTALLED_DATA = share/eb3c.1:share/man/man1/eb3c.1 \
	share/eb3c.bash:share/bash-completion/completions/eb3c \
	$(foreach file,$(wildcard share/vim/*/*),$(file):share/vim/vimfiles/$(file:share/vim/%=%)) \
	$(foreach file,$(wildcard specs/*.* specs/*/*),$(file):share/eb3c/examples/$(file:specs/%=%)) \
	$(foreach file,$(wildcard tests/embedding/*.c),$(file):share/eb3c/examples/$(notdir $(file))) \
	$(foreach file,README.md CHANGELOG CONTRIBUTING.md $(wildcard docs/*.md docs/*/*),$(file):share/doc/eb3c/$(file))
DISTRIBUTED = Makefile README.md CHANGELOG CONTRIBUTING.md .ci .clang-format .clang-tidy .gitignore \
	compiler docs generated make runtime share specs tests
DIST = eb3c-$(VERSION)

.PHONY: install uninstall dist

install: $(BUILD)/eb3c
	install -D -m 755 $< '$(TOP)/bin/eb3c'
	@for pair in $(INSTALLED_DATA); do install -D -m 644 "$${pair%:*}" '$(TOP)'/"$${pair#*:}" || exit; done
	@echo 'The manual is in $(TOP)/share/doc/eb3c, and the examples in $(TOP)/share/eb3c/examples.'

uninstall:
	rm -f '$(TOP)/bin/eb3c'
	@for pair in $(INSTALLED_DATA); do rm -f '$(TOP)'/"$${pair#*:}" || exit; done
	@for own in '$(TOP)/share/eb3c' '$(TOP)/share/doc/eb3c'; do \
		[ ! -d "$$own" ] || find "$$own" -depth -type d -empty -delete; done

dist: $(PARSER)
	@rm -rf $(BUILD)/$(DIST) && mkdir -p $(BUILD)/$(DIST)/prebuilt
	@cp -Rp $(DISTRIBUTED) $(BUILD)/$(DIST)
	@cd $(BUILD) && cp --parents $(PARSER:$(BUILD)/%.c=%.[ch]) $(DIST)/prebuilt
	tar -C $(BUILD) --sort=name --owner=0 --group=0 --exclude=__pycache__ -czf $(BUILD)/$(DIST).tar.gz $(DIST)
	@rm -rf $(BUILD)/$(DIST)
