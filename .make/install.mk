# Installing, and the source archive and Debian package.

PREFIX ?= /usr/local
# Not every shell expands the ~ in PREFIX=~/.local.
override PREFIX := $(patsubst ~/%,$(HOME)/%,$(PREFIX))
LIBDIR ?= $(PREFIX)/lib
LUADIR ?= $(LIBDIR)/lua/5.4
# By default, where PYTHON looks under the prefix. `make install PYTHON=` leaves the package out.
PYTHONDIR ?=
VERSION := $(shell sed -n 's/.*BLIMP_VERSION "\(.*\)"/\1/p' engine/core/version.h)
# Raise it when a public struct grows: sources go on compiling, but binaries must be built again.
SONAME := libblimp.so.2
HEADERS := $(filter %.h,$(file <engine/public.txt))
DISTRIBUTED := Makefile README.md pyproject.toml bindings docs engine examples scripts tests .ci .make \
  .clang-format .clang-tidy .flake8 .gitignore .luacheckrc .luarc.json

.PHONY: libraries install uninstall dist deb

libraries: program $(BUILD)/$(SONAME) $(BUILD)/blimp.so
	@:

# What a shared object exports: that, and the one symbol by which copies of the engine find each other.
version_script = echo "{ global: blimp_first_copy; $(1) local: *; };" > $(2)

# Neither may be unloaded, since a device's thread can outlive the last call.
$(BUILD)/$(SONAME): $(ENGINE_OBJECTS) engine/exported.txt
	@echo "link $@"
	@$(call version_script,$$(sed -n 's/^blimp_.*/&;/p' engine/exported.txt),$@.map)
	@$(LINK) -shared -Wl,-soname,$(SONAME),--version-script=$@.map,-z,nodelete,-z,defs -o $@ \
	  $(ENGINE_OBJECTS) $(ENGINE_LIBS)

# Lua's own functions come from the interpreter that loads it.
$(BUILD)/blimp.so: $(BINDING_OBJECTS) $(ENGINE_OBJECTS)
	@echo "link $@"
	@$(call version_script,luaopen_blimp;,$@.map)
	@$(LINK) -shared -Wl,--version-script=$@.map,-z,nodelete -o $@ $^ $(ENGINE_LIBS)

# The folders reach the script through the environment, so that any name is safe.
install uninstall: export BLIMP_ROOT = $(DESTDIR)
install uninstall: export BLIMP_PREFIX = $(PREFIX)
install uninstall: export BLIMP_LIBDIR = $(LIBDIR)
install uninstall: export BLIMP_LUADIR = $(LUADIR)
install uninstall: export BLIMP_PYTHONDIR = $(PYTHONDIR)

install: all $(if $(PYTHON),python)
	@$(MAKE) $(PARALLEL) libraries
	@.make/install.sh install $(SONAME) $(VERSION) $(BUILD) $(HEADERS)

uninstall:
	@.make/install.sh uninstall $(SONAME)

dist:
	@mkdir -p $(BUILD)
	tar --create --gzip --file $(BUILD)/blimp-$(VERSION).tar.gz --sort=name --owner=0 --group=0 \
	  --exclude=__pycache__ --transform 's,^,blimp-$(VERSION)/,' $(DISTRIBUTED)

deb: all
	@.make/packages.sh deb
	@rm -rf $(BUILD)/deb
	@$(MAKE) --no-print-directory install DESTDIR=$(BUILD)/deb/root PREFIX=/usr \
	  LIBDIR=/usr/lib/$$(dpkg-architecture -qDEB_HOST_MULTIARCH)
	@.make/deb.sh $(BUILD) $(VERSION) $(NETCDF) $(QHULL)
