#include "core/copies.h"

#include <stdatomic.h>
#include <stddef.h>

/* The dynamic linker gives a process one of a unique symbol, even among libraries that were loaded
 * with RTLD_LOCAL. C has no word for that. */
__asm__(".pushsection .bss\n"
        ".globl blimp_first_copy\n"
        ".type blimp_first_copy, %gnu_unique_object\n"
        ".size blimp_first_copy, 128\n"
        ".balign 8\n"
        "blimp_first_copy: .zero 128\n"
        ".popsection");

extern _Atomic(const void *) blimp_first_copy[16];

const void *blimp_share(blimp_shared_slot slot, const void *own) {
  const void *first = NULL;
  return atomic_compare_exchange_strong(&blimp_first_copy[slot], &first, own) ? own : first;
}
