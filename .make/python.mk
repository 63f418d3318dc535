# The Python package, in $(PACKAGE). PYTHON is the interpreter that it is for: by default Debian's,
# which has Debian's NumPy.

PYTHON ?= $(or $(BLIMP_PYTHON),$(wildcard /usr/bin/python3),python3)
export BLIMP_PYTHON := $(PYTHON)
PACKAGE ?= $(BUILD)/python/blimp

ask_python = $(shell '$(subst ','\'',$(PYTHON))' -c 'import sysconfig; print(sysconfig.$(1))')
PYTHON_FLAGS = -isystem '$(call ask_python,get_path("include"))' -Ibindings
PYTHON_SOURCES := $(wildcard bindings/python/*.c)

.PHONY: python python-package

python: all
	@[ -e '$(call ask_python,get_path("include"))/Python.h' ] || .make/packages.sh python
	@$(MAKE) $(PARALLEL) python-package EXTENSION=$(call ask_python,get_config_var("EXT_SUFFIX"))

# Only the second make knows the name, so that no other target has to start Python.
ifdef EXTENSION
python-package: $(PACKAGE)/_native$(EXTENSION) $(PACKAGE)/_api.py $(PACKAGE)/__init__.pyi \
  $(patsubst bindings/python/blimp/%,$(PACKAGE)/%,$(wildcard bindings/python/blimp/*.*))
	@:

$(PACKAGE)/_native$(EXTENSION): $(PYTHON_SOURCES) bindings/python/native.h $(BINDING_OBJECTS) $(ENGINE_OBJECTS)
	@echo "link $@"
	@mkdir -p $(@D)
	@$(call version_script,PyInit__native;,$(BUILD)/python.map)
	@$(filter-out -MMD -MP,$(COMPILE)) $(PYTHON_FLAGS) -Wall $(LDFLAGS) -shared \
	  -Wl,--version-script=$(BUILD)/python.map,-z,nodelete -o $@ $(filter %.c %.o,$^) \
	  $(LUA_LIBS) $(ENGINE_LIBS)
endif

$(PACKAGE)/_api.py $(PACKAGE)/__init__.pyi: docs/reference.md .make/python.lua $(BUILD)/blimp
	@mkdir -p $(@D)
	@$(BUILD)/blimp .make/python.lua $(if $(filter %.pyi,$@),stubs,api) > $@

$(PACKAGE)/%: bindings/python/blimp/%
	@mkdir -p $(@D)
	@cp $< $@
