/*
 * {{banner}}
 * All that the firmware asks of the board, with the two calls that downclock.h names. See port_example.c.
 */
#ifndef DOWNCLOCK_PORT_H
#define DOWNCLOCK_PORT_H

#include "downclock.h"

#ifdef __cplusplus
extern "C" {
#endif

/* One access of 8, 16, 32 or 64 bits at a physical address. Accesses must reach the device in order. */
uint64_t downclock_port_read(uint64_t address, unsigned bits);
void downclock_port_write(uint64_t address, unsigned bits, uint64_t value);

/* Spins for at least this long, at whatever clock the CPU has. Interrupts may be masked. */
void downclock_port_delay_us(uint32_t microseconds);

/* Masks or unmasks this CPU's interrupts, and returns whether they were masked before. */
bool downclock_port_mask_interrupts(bool masked);

#ifdef __cplusplus
}
#endif

#endif
