/*
 * {{banner}}
 * A port for bare-metal 32-bit ARM, with registers mapped as device memory at their physical addresses.
 * Copy this file, and edit the copy. The next build writes this file again, and stops if you have edited it.
 */
#include "port.h"

/* The CPU's highest frequency. Each iteration of the delay loop takes at least a cycle, so no delay is too short. */
#define FASTEST_MHZ {{fastestMhz}}

uint64_t downclock_port_read(uint64_t address, unsigned bits)
{
	switch (bits) {
	case 8:
		return *(volatile uint8_t *)(uintptr_t)address;
	case 16:
		return *(volatile uint16_t *)(uintptr_t)address;
	case 32:
		return *(volatile uint32_t *)(uintptr_t)address;
	default:
		return *(volatile uint64_t *)(uintptr_t)address;
	}
}

void downclock_port_write(uint64_t address, unsigned bits, uint64_t value)
{
	switch (bits) {
	case 8:
		*(volatile uint8_t *)(uintptr_t)address = (uint8_t)value;
		break;
	case 16:
		*(volatile uint16_t *)(uintptr_t)address = (uint16_t)value;
		break;
	case 32:
		*(volatile uint32_t *)(uintptr_t)address = (uint32_t)value;
		break;
	default:
		*(volatile uint64_t *)(uintptr_t)address = value;
	}
	__asm__ volatile("dsb sy" ::: "memory");
}

/* This loop waits far too long at a low frequency. Use a fixed-rate counter instead, if the board has one. */
void downclock_port_delay_us(uint32_t microseconds)
{
	for (volatile uint64_t turns = (uint64_t)microseconds * FASTEST_MHZ; turns > 0; turns--) {
	}
}

bool downclock_port_mask_interrupts(bool masked)
{
	uint32_t before;

#if __ARM_ARCH_PROFILE == 'M'
	__asm__ volatile("mrs %0, primask" : "=r"(before));
#else
	__asm__ volatile("mrs %0, cpsr" : "=r"(before));
	before &= 1u << 7;
#endif
	if (masked) {
		__asm__ volatile("cpsid i" ::: "memory");
	} else {
		__asm__ volatile("cpsie i" ::: "memory");
	}
	return before != 0;
}

/* Print the line on your console here. */
void downclock_port_log(bool is_error, const char *line)
{
	(void)is_error;
	(void)line;
}

void downclock_port_fatal(void)
{
	downclock_port_mask_interrupts(true);
	for (;;) {
	}
}
