/*
 * {{banner}}
 * The functions that you implement to port the firmware to a board. downclock.h declares two more, for
 * logging and for fatal errors. port_example.c is an example.
 */
#ifndef DOWNCLOCK_PORT_H
#define DOWNCLOCK_PORT_H

#include "downclock.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Each makes one access of 8, 16, 32 or 64 bits at a physical address. Accesses must reach the device in order. */
uint64_t downclock_port_read(uint64_t address, unsigned bits);
void downclock_port_write(uint64_t address, unsigned bits, uint64_t value);

/* Busy-waits for at least this long, at any CPU frequency. It may be called with interrupts masked. */
void downclock_port_delay_us(uint32_t microseconds);

/* Masks or unmasks this CPU's interrupts, and returns whether they were masked before. */
bool downclock_port_mask_interrupts(bool masked);

#ifdef __cplusplus
}
#endif

#endif
