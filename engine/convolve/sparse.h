/* Forwards a path that release 0.1 installed. */
#include "sparse/sparse.h"
