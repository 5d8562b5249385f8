/* The entry point, the vector table and the C runtime's start-up. */
#include "demo.h"
#include "downclock.h"
#include "rp2040.h"

extern uint32_t bss_start[], bss_end[], stack_top[];

void reset_handler(void);

/*
 * The boot ROM and a debugger both jump here without setting the stack pointer. Only core 0 arrives: core 1 waits in
 * the boot ROM until it is launched.
 */
__attribute__((naked, section(".entry"))) void entry(void)
{
	__asm__("cpsid i\n"
		"ldr r0, =stack_top\n"
		"msr msp, r0\n"
		"bl reset_handler\n"
		".ltorg");
}

static void unexpected_exception(void)
{
	downclock_port_log(true, "unexpected exception");
	downclock_port_fatal();
}

/* The stack pointer's entry is unused, because the CPU never resets through this table. */
__attribute__((section(".vectors"))) static void (*const vectors[])(void) = {
	[1] = entry,
	[2] = unexpected_exception,     /* NMI */
	[3] = unexpected_exception,     /* HardFault */
	[11] = unexpected_exception,    /* SVCall */
	[14] = work_handler,            /* PendSV */
	[15] = unexpected_exception,    /* SysTick */
	[16] = downclock_timer_handler, /* TIMER_IRQ_0 */
	[17] = downclock_timer_handler, /* TIMER_IRQ_1 */
	[18] = release_handler,         /* TIMER_IRQ_2 */
};

void reset_handler(void)
{
	/* Earlier code may have left interrupts enabled that the table has no entry for. */
	NVIC_ICER = UINT32_MAX;
	NVIC_ICPR = UINT32_MAX;
	SCB_VTOR = (uintptr_t)vectors;
	for (uint32_t *word = bss_start; word < bss_end; word++) {
		*word = 0;
	}
	main();
	downclock_port_fatal();
}
