# The kernels' and the convolver's tests for 64-bit ARM, under qemu. They use no library but cmocka,
# so the linker is told to drop what they do not call.

ARM := aarch64-linux-gnu
ARM_ROOT = $(BUILD)/arm/root
ARM_TESTS = $(patsubst %,$(BUILD)/arm/tests/engine/%_test,simd convolver)
ARM_CMOCKA = $(ARM_ROOT)/usr/lib/$(ARM)/libcmocka.so.0

.PHONY: test-arm

test-arm:
	@.make/packages.sh build test arm
	@$(MAKE) --no-print-directory $(ARM_CMOCKA)
	@$(MAKE) $(PARALLEL) $(ARM_TESTS) BUILD=$(BUILD)/arm CC=$(ARM)-gcc PACKAGE_CFLAGS= \
	  CFLAGS='-O2 -Werror -ffunction-sections -fdata-sections' LDFLAGS=-Wl,--gc-sections \
	  ENGINE_FOLDERS='core simd math graph convolve' ENGINE_LIBS='-lm -pthread' CMOCKA=$(ARM_CMOCKA)
	@set -e; for test in $(ARM_TESTS); do \
	  BLIMP_SIMD=neon qemu-aarch64 -L /usr/$(ARM) -E LD_LIBRARY_PATH=$(dir $(ARM_CMOCKA)) $$test; done

# Debian's package, with lists of its own, so that the machine gains no foreign architecture.
ARM_APT = apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Acquire::Retries=3 \
  -o Dir::State::Lists="$$PWD/lists" -o Dir::Cache="$$PWD" -o Dir::State::status=/dev/null \
  -o APT::Sandbox::User="$$(id -un)"
$(ARM_CMOCKA):
	@mkdir -p $(ARM_ROOT)/lists/partial
	@cd $(ARM_ROOT) && { $(ARM_APT) update; $(ARM_APT) download libcmocka0:arm64; } && \
	  dpkg-deb --extract libcmocka0_*.deb . && rm -r lists
