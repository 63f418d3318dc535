# make          builds build/blimp            make test     runs the tests
# make demo     renders a sound (IN=file)     make bench    measures speed beside peers
# make lint     format, lint and warnings     make sanitize the tests under ASan and UBSan
# make fuzz     fuzzes every parser           make install  with PREFIX and DESTDIR; uninstall
# make dist     a source archive              make deb      a Debian package
# make python   the package in build/python   make test-arm the kernels' tests under qemu
#
# Each first installs the Debian packages that it lacks.

BUILD ?= build
CFLAGS ?= -O3 -g
JOBS ?= $(shell getconf _NPROCESSORS_ONLN 2>/dev/null || echo 1)
PARALLEL = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS)) --no-print-directory

LUA := $(firstword $(foreach name,lua5.4 lua-5.4 lua54,\
  $(shell pkg-config --exists $(name) 2>/dev/null && echo $(name))) lua)
ENGINE_PACKAGES := sndfile fftw3 gsl soxr
# These are loaded on first use; netCDF and Qhull by the names that the linker would have recorded.
LATE_PACKAGES := portaudio-2.0 netcdf yaml-0.1 libpipewire-0.3 liblo libmicrohttpd qhull_r \
  libebur128
soname = $(shell objdump -p "$$(pkg-config --variable=libdir $(1) 2>/dev/null)/lib$(1).so" \
  2>/dev/null | sed -n 's/^ *SONAME *//p')
NETCDF := $(call soname,netcdf)
QHULL := $(call soname,qhull_r)
DEFINES := $(if $(NETCDF),-DBLIMP_NETCDF='"$(NETCDF)"') $(if $(QHULL),-DBLIMP_QHULL='"$(QHULL)"')
PACKAGE_CFLAGS := $(patsubst -I%,-isystem %,\
  $(shell pkg-config --cflags $(ENGINE_PACKAGES) $(LATE_PACKAGES) $(LUA) 2>/dev/null))
ENGINE_LIBS = -lfftw3_threads $(shell pkg-config --libs $(ENGINE_PACKAGES)) -lm -ldl -pthread
LUA_LIBS = $(shell pkg-config --libs $(LUA))

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes \
  -Wmissing-prototypes -Wvla -Wundef -Wno-missing-field-initializers
SOURCE_FLAGS = -std=c11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -Iengine $(PACKAGE_CFLAGS) $(DEFINES)
COMPILE = $(CC) $(SOURCE_FLAGS) $(CPPFLAGS) -fPIC -fno-semantic-interposition -fno-math-errno \
  -falign-loops=64 -pthread $(FILE_FLAGS) $(CFLAGS) $(SANITIZE) -MMD -MP
LINK = $(CC) $(CFLAGS) $(SANITIZE) $(LDFLAGS)

# Only these files are compiled for wider vectors; simd.c asks the processor before using them.
MACHINE := $(shell $(CC) -dumpmachine 2>/dev/null)
X86 ?= $(filter x86_64% amd64%,$(MACHINE))
NEON ?= $(filter aarch64-% arm64-%,$(MACHINE))
AVX2_FLAGS := -mavx2 -mfma -ffp-contract=fast
AVX512_FLAGS := -mavx512f $(AVX2_FLAGS)
ENGINE_FOLDERS := *
ENGINE := $(sort $(wildcard $(ENGINE_FOLDERS:%=engine/%/*.c)))
ifeq ($(X86),)
ENGINE := $(filter-out engine/simd/avx%,$(ENGINE))
else
KERNELS := -DBLIMP_X86
endif
ifeq ($(NEON),)
ENGINE := $(filter-out engine/simd/neon%,$(ENGINE))
else
KERNELS := -DBLIMP_NEON
endif
$(BUILD)/engine/simd/simd.o $(BUILD)/lint/engine/simd/simd.ok: FILE_FLAGS = $(KERNELS)
$(BUILD)/engine/simd/neon%o: FILE_FLAGS = -ffp-contract=fast
$(BUILD)/engine/simd/avx2%o: FILE_FLAGS = $(AVX2_FLAGS)
$(BUILD)/engine/simd/avx512%o: FILE_FLAGS = $(AVX512_FLAGS)

MAIN := $(shell find bindings -name main.c)
BINDINGS := $(filter-out $(MAIN) bindings/python/%,$(sort $(shell find bindings -name '*.c')))
SCRIPTS := $(sort $(shell find scripts -type f \( -name '*.lua' -o -name 'page.*' \)))
$(BUILD)/bindings/%.o: FILE_FLAGS = -Ibindings
ENGINE_OBJECTS := $(ENGINE:%.c=$(BUILD)/%.o)
BINDING_OBJECTS := $(BINDINGS:%.c=$(BUILD)/%.o) $(BUILD)/scripts.o

.PHONY: all program demo clean
.DELETE_ON_ERROR:
.SECONDARY:

all:
	@pkg-config --exists $(ENGINE_PACKAGES) $(LATE_PACKAGES) $(LUA) 2>/dev/null || .make/packages.sh build
	@$(MAKE) $(PARALLEL) program

program: $(BUILD)/blimp
	@:

$(BUILD)/blimp: $(MAIN:%.c=$(BUILD)/%.o) $(BINDING_OBJECTS) $(ENGINE_OBJECTS)
	@echo "link $@"
	@$(LINK) -o $@ $^ $(LUA_LIBS) $(ENGINE_LIBS)

$(BUILD)/%.o: %.c
	@$(info compile $<)$(if $(wildcard $(@D)),,mkdir -p $(@D))
	@$(COMPILE) -Wall -c -o $@ $<

# The folders stand for the list of scripts, which a deletion changes.
$(BUILD)/scripts.c: .make/embed.sh scripts/former_names.txt $(SCRIPTS) $(sort $(dir $(SCRIPTS)))
	@mkdir -p $(@D)
	@.make/embed.sh $(SCRIPTS) > $@

$(BUILD)/scripts.o: $(BUILD)/scripts.c
	@$(COMPILE) -Ibindings -c -o $@ $<

# IN reaches the script through the environment, so that no shell reads the file's name.
override IN := $(value IN)
export IN
demo: all
	@$(BUILD)/blimp examples/demo.lua $(BUILD)/demo.wav $${IN:+"$$IN"}

clean:
	rm -rf $(BUILD)

include .make/python.mk .make/install.mk .make/checks.mk .make/arm.mk
-include $(shell find $(BUILD)/engine $(BUILD)/bindings $(BUILD)/tests $(BUILD)/scripts.d \
  -name '*.d' 2>/dev/null)
