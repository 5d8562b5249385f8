/* What Downclock's firmware needs from the board. port.h describes each call. */
#include "port.h"
#include "demo.h"
#include "rp2040.h"

/* The RP2040's drivers make only 32-bit accesses. */
uint64_t downclock_port_read(uint64_t address, unsigned bits)
{
	(void)bits;
	return REG((uintptr_t)address);
}

void downclock_port_write(uint64_t address, unsigned bits, uint64_t value)
{
	(void)bits;
	REG((uintptr_t)address) = (uint32_t)value;
}

/* The timer may be just about to tick, so this waits for one tick more. */
void downclock_port_delay_us(uint32_t microseconds)
{
	uint32_t start = TIMER_TIMERAWL;

	while (TIMER_TIMERAWL - start <= microseconds) {
	}
}

bool downclock_port_mask_interrupts(bool masked)
{
	uint32_t before;

	__asm__ volatile("mrs %0, primask" : "=r"(before));
	if (masked) {
		__asm__ volatile("cpsid i" ::: "memory");
	} else {
		__asm__ volatile("cpsie i" ::: "memory");
	}
	return before != 0;
}

void downclock_port_log(bool is_error, const char *line)
{
	console_print(is_error ? "error: " : "warning: ");
	console_print(line);
	console_print("\r\n");
}

void downclock_port_fatal(void)
{
	downclock_port_mask_interrupts(true);
	console_print("fatal error\r\n");
	for (;;) {
		console_poll();
	}
}
