/* Forwards a path that release 0.1 installed. */
#include "room/room.h"
