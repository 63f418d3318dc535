/* A process may hold several copies of the engine: the Lua module, Python's, libblimp. They share
 * the libraries beneath them, so all use the first copy's guards around those. */
#ifndef BLIMP_CORE_COPIES_H
#define BLIMP_CORE_COPIES_H

/* Copies of different releases meet here, so a slot's meaning and its struct never change. */
typedef enum { BLIMP_SHARED_LOCKS, BLIMP_SHARED_GSL_HANDLER } blimp_shared_slot;

/* The first value that any copy has offered for the slot. Any thread. */
const void *blimp_share(blimp_shared_slot slot, const void *own);

#endif
