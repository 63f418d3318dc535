/* Forwards a path that release 0.1 installed. */
#include "live/feeder.h"
