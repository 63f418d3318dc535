/* Forwards a path that release 0.1 installed. */
#include "sofa/sofa.h"
