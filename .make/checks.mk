# Tests, lint and benchmarks.

TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/engine/*_test.c))
# This one replaces malloc, as a sanitizer does.
ifneq ($(SANITIZE),)
TESTS := $(filter-out %/realtime_test,$(TESTS))
endif
CMOCKA := -lcmocka
BENCHES := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/bench/*.c))
C_FILES := $(shell find engine bindings tests examples -name '*.[ch]' -o -name '*.inc' -o -name '*.cc')
SOURCES := $(ENGINE) $(MAIN) $(BINDINGS) $(PYTHON_SOURCES)
CHECKED := $(sort $(SOURCES) $(wildcard engine/simd/neon*.c)) $(filter tests/%.c examples/%.c,$(C_FILES))

.PHONY: test run-tests sanitize lint run-lint format bench fuzz definitions pictures

$(BUILD)/tests/%.o: FILE_FLAGS = -Itests -Ibindings

$(BUILD)/tests/%: $(BUILD)/tests/%.o $(ENGINE_OBJECTS)
	@$(LINK) -o $@ $^ $(if $(filter %_test,$@),$(CMOCKA)) $(ENGINE_LIBS) $(TEST_FLAGS)

$(BUILD)/tests/bench/zita.o: tests/bench/zita.cc tests/bench/zita.h
	@mkdir -p $(@D)
	@$(CXX) -Itests -O2 -c -o $@ $<

$(BUILD)/tests/bench/blocks: $(BUILD)/tests/bench/zita.o
$(BUILD)/tests/bench/blocks: TEST_FLAGS = -lzita-convolver -lstdc++
$(BUILD)/tests/engine/allocation_test: $(BINDING_OBJECTS)
$(BUILD)/tests/engine/allocation_test: TEST_FLAGS = $(LUA_LIBS) -Wl,--wrap=calloc
$(BUILD)/tests/engine/realtime_test: TEST_FLAGS = -Wl,--wrap=blimp_player_run

test:
	@.make/packages.sh build test python
	@$(MAKE) $(PARALLEL) $(if $(SANITIZE),program,libraries) $(TESTS)
	@$(if $(SANITIZE)$(SPECS),,$(MAKE) --no-print-directory python)
	@$(MAKE) --no-print-directory run-tests

# No test may reach the machine's own sound devices.
NO_DEVICES = ALSA_CONFIG_PATH=$(CURDIR)/tests/support/no_devices.conf PIPEWIRE_REMOTE=blimp-absent

# A sanitizer has no part in Python, or in the specs tagged "plain", which limit the address space
# or build afresh.
run-tests:
	@$(NO_DEVICES) BLIMP_BUILD=$(BUILD) tests/run.sh \
	  $(or $(SPECS),tests/spec $(TESTS) $(if $(SANITIZE),--exclude-tags=plain,tests/python))

sanitize: export LSAN_OPTIONS = print_suppressions=0:suppressions=$(CURDIR)/tests/support/known_leaks.txt
sanitize: all
	@$(MAKE) --no-print-directory test BUILD=$(BUILD)/sanitize CFLAGS='-O1 -g' \
	  SANITIZE='-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all'
	@$(MAKE) $(PARALLEL) program BUILD=$(BUILD)/thread CFLAGS='-O1 -g' SANITIZE=-fsanitize=thread
	@$(NO_DEVICES) BLIMP_BUILD=$(BUILD)/thread tests/run.sh --tags=threads \
	  $$(grep -rl '#threads' tests/spec)

lint:
	@.make/packages.sh build lint python arm
	@$(MAKE) --no-print-directory python
	@$(MAKE) $(PARALLEL) run-lint

run-lint: $(CHECKED:%.c=$(BUILD)/lint/%.ok)
	@clang-tidy --quiet tests/bench/zita.cc -- -Itests 2>$(BUILD)/lint/zita.log
	@clang-format --dry-run --Werror $(C_FILES)
	luacheck --quiet .
	flake8 bindings examples tests --extend-exclude=scipy_peer.py
	MYPYPATH=$(BUILD)/python $(MYPY) examples/*.py bindings/python/*.py
	MYPYPATH=$(BUILD)/python $(MYPY) -p blimp

MYPY = $(PYTHON) -m mypy --strict --cache-dir=$(BUILD)/lint/mypy
$(BUILD)/lint/bindings/%: FILE_FLAGS = -Ibindings
$(BUILD)/lint/bindings/python/%: FILE_FLAGS = $(PYTHON_FLAGS)
$(BUILD)/lint/engine/simd/neon%: CC = $(ARM)-gcc
$(BUILD)/lint/engine/simd/neon%: PACKAGE_CFLAGS =
$(BUILD)/lint/engine/simd/neon%: TIDY_FLAGS = --target=$(ARM)
$(BUILD)/lint/engine/simd/avx%: FILE_FLAGS = $(AVX512_FLAGS)
$(BUILD)/lint/tests/%: FILE_FLAGS = -Itests -Ibindings
$(BUILD)/lint/examples/%: FILE_FLAGS = -I$(BUILD)/lint
$(BUILD)/lint/tests/release/%: FILE_FLAGS = -I$(BUILD)/lint
$(BUILD)/lint/examples/weighting.ok $(BUILD)/lint/tests/release/program.ok: $(BUILD)/lint/blimp/blimp.h
$(BUILD)/lint/blimp/blimp.h: $(HEADERS:%=engine/%)
	@mkdir -p $(addprefix $(@D)/,$(sort $(dir $(HEADERS))))
	@for header in $(HEADERS); do echo "#include <$$header>" > $(@D)/$$header; done
	@printf '#include <%s>\n' $(HEADERS) > $@

$(BUILD)/lint/%.ok: %.c $(filter %.h %.inc,$(C_FILES)) .clang-tidy
	@mkdir -p $(@D)
	@echo "lint $<"
	@$(if $(filter engine/% bindings/%,$<),$(CC) $(SOURCE_FLAGS) $(FILE_FLAGS) $(WARNINGS) -Werror -fsyntax-only $<)
	@clang-tidy --quiet $< -- $(SOURCE_FLAGS) $(FILE_FLAGS) $(TIDY_FLAGS) 2>$@.log || { cat $@.log; exit 1; }
	@touch $@

format:
	clang-format -i $(C_FILES)

bench:
	@.make/packages.sh build bench
	@$(MAKE) $(PARALLEL) program $(BENCHES)
	@$(MAKE) --no-print-directory python
	@BLIMP_BUILD=$(BUILD) $(BUILD)/blimp tests/bench/run.lua $(ONLY)

PARSERS ?= text preset curve jconvolver camilladsp brutefir impulse array coefficients sound tags
FUZZ_SECONDS ?= 600

fuzz:
	@.make/packages.sh build fuzz
	@$(MAKE) $(PARALLEL) $(PARSERS:%=fuzz-%) BUILD=$(BUILD)/fuzz CC=clang CFLAGS='-O1 -g' \
	  SANITIZE='-fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all'

$(BUILD)/fuzzer: $(BUILD)/tests/fuzz/fuzz.o $(BINDING_OBJECTS) $(ENGINE_OBJECTS)
	@$(LINK) -fsanitize=fuzzer -o $@ $^ $(LUA_LIBS) $(ENGINE_LIBS)

fuzz-%: $(BUILD)/fuzzer
	@tests/fuzz/run.sh $(BUILD) $* $(FUZZ_SECONDS)

definitions: all
	$(BUILD)/blimp .make/definitions.lua > $(BUILD)/blimp.d.lua && mv $(BUILD)/blimp.d.lua docs

pictures: all
	$(BUILD)/blimp .make/pictures.lua
