/* What a file has beside its name and bytes. */
#ifndef BLIMP_IO_ATTRIBUTES_H
#define BLIMP_IO_ATTRIBUTES_H

/* Gives an open file the owner, mode and extended attributes of the file that it will replace, and
 * warns of those that it may not. */
void blimp_inherit_attributes(int descriptor, const char *replaced);

#endif
