/*
 * {{banner}}
 * It is the optimised WASM, function for function: to change it, change the source and build again.
 */
#include "downclock.h"{{includes}}

/* What boot took in the trial. Nothing is allocated later. */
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
