/*
 * {{banner}}
 * This file is the optimised WASM firmware, translated to C. To change it, change the source and build again.
 */
#include "downclock.h"{{includes}}

/* The memory that the firmware allocated at boot in the build's trial run. It allocates nothing after boot. */
#ifndef DOWNCLOCK_MEMORY_BYTES
#define DOWNCLOCK_MEMORY_BYTES {{memoryBytes}}
#endif

#include "runtime.h"

/* The board's table, and the firmware's static data. The start-up code expands them in place. */
static const uint8_t data[] = {
{{data}}
};

{{globals}}

{{prototypes}}

{{functions}}

static void start(void)
{
	for (u32 address = 0; address < sizeof data; address++) {
		store8(address, data[address]);
	}
{{start}}}

{{entries}}
