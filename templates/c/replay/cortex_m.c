/*
 * {{banner}}
 * Start-up code for QEMU's mps2-an385. It reads the trace file and prints to the console through semihosting.
 */
#include <stdint.h>

enum { SYS_OPEN = 0x01, SYS_WRITE0 = 0x04, SYS_READ = 0x06, SYS_EXIT_EXTENDED = 0x20 };

#define TRACE "replay/trace.txt"
#define READ_BINARY 1
#define APPLICATION_EXIT 0x20026

extern uint8_t data_load[], data_start[], data_end[], stack_top[];

int main(void);

static int32_t trace;

static int32_t semihost(uint32_t operation, const void *argument)
{
	register uint32_t r0 __asm__("r0") = operation;
	register const void *r1 __asm__("r1") = argument;

	__asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
	return (int32_t)r0;
}

void print(const char *text)
{
	semihost(SYS_WRITE0, text);
}

/* QEMU exits with this status. */
void leave(int status)
{
	semihost(SYS_EXIT_EXTENDED, (uint32_t[]){APPLICATION_EXIT, (uint32_t)status});
}

/* Returns -1 at the end of the trace. */
int next_trace_byte(void)
{
	static uint8_t buffer[16384];
	static int32_t next, length;

	if (next >= length) {
		uint32_t request[] = {(uint32_t)trace, (uint32_t)buffer, sizeof buffer};

		next = 0;
		length = (int32_t)sizeof buffer - semihost(SYS_READ, request);
	}
	return next < length ? buffer[next++] : -1;
}

/* QEMU's RAM starts as zeros, so .bss needs no clearing. */
void reset(void)
{
	for (volatile uint8_t *byte = data_start; byte < data_end; byte++) {
		*byte = data_load[byte - data_start];
	}
	trace = semihost(SYS_OPEN, (uint32_t[]){(uint32_t)TRACE, READ_BINARY, sizeof TRACE - 1});
	if (trace < 0) {
		print("cannot open " TRACE "\n");
		leave(2);
	}
	leave(main());
}

static void fault(void)
{
	print("the CPU took a fault\n");
	leave(1);
}

__attribute__((section(".vectors"), used)) static const uintptr_t vectors[] = {
	(uintptr_t)stack_top, (uintptr_t)reset, (uintptr_t)fault, (uintptr_t)fault,
};
