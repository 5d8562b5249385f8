/*
 * Buffered output on UART0. Downclock's driver sets the baud rate, and turns the UART off during each transition.
 * A handler that waited for the UART could therefore wait for ever, so only the main loop feeds it.
 */
#include "demo.h"
#include "port.h"
#include "rp2040.h"

static char buffer[512];
static uint32_t written;
static uint32_t sent;

void console_print(const char *text)
{
	bool was_masked = downclock_port_mask_interrupts(true);

	while (*text != '\0' && written - sent < sizeof buffer) {
		buffer[written++ % sizeof buffer] = *text++;
	}
	downclock_port_mask_interrupts(was_masked);
}

void console_print_number(uint32_t number)
{
	char digits[11];
	char *first = &digits[sizeof digits - 1];

	*first = '\0';
	do {
		*--first = (char)('0' + number % 10);
		number /= 10;
	} while (number > 0);
	console_print(first);
}

static bool can_send(void)
{
	return (RESETS_RESET_DONE & RESET_UART0) && (UART0_CR & UART_UARTEN) && !(UART0_FR & UART_TXFF);
}

void console_poll(void)
{
	bool was_masked = downclock_port_mask_interrupts(true);

	while (sent != written && can_send()) {
		UART0_DR = (uint8_t)buffer[sent++ % sizeof buffer];
	}
	downclock_port_mask_interrupts(was_masked);
}
