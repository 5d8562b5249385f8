/*
 * {{banner}}
 * A port that replays trace.txt in place of real hardware. It makes the calls of the simulated run, and answers
 * each register read from the trace. It stops at the first access, delay, change of interrupt mask, log line or
 * result that differs from the trace. A call that the trace has inside another call is an interrupt. The replay
 * makes that call from inside the port function that precedes it.
 */
#include "port.h"

/* cortex_m.c defines these functions. */
int next_trace_byte(void);
void print(const char *text);
void leave(int status);

#define MAX_VALUES 8

static char line[160];
static uint64_t values[MAX_VALUES];
static bool is_line_unused;
static unsigned value_count;
static uint32_t line_number, calls, writes;

static void call(void);

static void print_number(const char *before, uint64_t value, unsigned base)
{
	char digits[21], *first = digits + sizeof digits;

	*--first = '\0';
	do {
		*--first = "0123456789abcdef"[value % base];
	} while (value /= base);
	print(before);
	print(first);
}

/* Reports a mismatch, and ends the replay. The firmware has done `what`, with `count` values. */
static void differ(const char *what, unsigned count, uint64_t first, uint64_t second)
{
	print_number("replay/trace.txt:", line_number, 10);
	print(": the trace has \"");
	print(line);
	print("\", and the firmware did \"");
	print(what);
	for (unsigned index = 0; index < count; index++) {
		print_number(" ", index == 0 ? first : second, 16);
	}
	print("\"\n");
	leave(1);
}

static void read_line(void)
{
	unsigned length = 0;

	if (is_line_unused) {
		is_line_unused = false;
		return;
	}
	for (int byte; (byte = next_trace_byte()) >= 0 && byte != '\n';) {
		if (length < sizeof line - 1 && byte != '\r') {
			line[length++] = (char)byte;
		}
	}
	line[length] = '\0';
	line_number++;
}

/* Returns the rest of `text` after `prefix`, or null if `text` does not start with `prefix`. */
static const char *after(const char *text, const char *prefix)
{
	while (text && *prefix) {
		text = *text == *prefix++ ? text + 1 : 0;
	}
	return text;
}

/* Returns whether the line is `words` followed by hexadecimal numbers. Stores the numbers in `values`. */
static bool is(const char *words)
{
	const char *rest = after(line, words);

	for (value_count = 0; rest && *rest == ' ' && value_count < MAX_VALUES; value_count++) {
		values[value_count] = 0;
		for (rest++; (*rest >= '0' && *rest <= '9') || (*rest >= 'a' && *rest <= 'f'); rest++) {
			values[value_count] = values[value_count] << 4 | (unsigned)(*rest <= '9' ? *rest - '0' : *rest - 'a' + 10);
		}
	}
	return rest && *rest == '\0';
}

static void expect(const char *what, unsigned count, uint64_t first, uint64_t second)
{
	read_line();
	if (!is(what) || value_count != count || (count > 0 && values[0] != first) || (count > 1 && values[1] != second)) {
		differ(what, count, first, second);
	}
}

static void take_interrupts(void)
{
	for (read_line(); after(line, "call "); read_line()) {
		call();
	}
	is_line_unused = true;
}

/* Checks that the trace's next line has the same request, and returns the recorded answer. */
static uint64_t ask(const char *what, uint64_t question)
{
	read_line();
	if (!is(what) || value_count != 2 || values[0] != question) {
		differ(what, 1, question, 0);
	}
	uint64_t answer = values[1];

	take_interrupts();
	return answer;
}

uint64_t downclock_port_read(uint64_t address, unsigned bits)
{
	return ask(bits == 8 ? "read8" : bits == 16 ? "read16" : bits == 32 ? "read32" : "read64", address);
}

void downclock_port_write(uint64_t address, unsigned bits, uint64_t value)
{
	expect(bits == 8 ? "write8" : bits == 16 ? "write16" : bits == 32 ? "write32" : "write64", 2, address, value);
	writes++;
	take_interrupts();
}

void downclock_port_delay_us(uint32_t microseconds)
{
	expect("delay", 1, microseconds, 0);
	take_interrupts();
}

bool downclock_port_mask_interrupts(bool masked)
{
	return ask("mask", masked) != 0;
}

void downclock_port_log(bool is_error, const char *text)
{
	const char *rest;

	read_line();
	rest = after(after(line, is_error ? "log 0 " : "log 1 "), text);
	if (!rest || *rest != '\0') {
		differ(text, 0, 0, 0);
	}
}

void downclock_port_fatal(void)
{
	differ("a fatal error", 0, 0, 0);
}

static void call(void)
{
	calls++;
	{{dispatch}} else {
		differ("nothing more", 0, 0, 0);
	}
}

int main(void)
{
	for (read_line(); !is("end") || calls == 0; read_line()) {
		call();
	}
	print_number("the same as the WASM: ", writes, 10);
	print_number(" register writes in ", calls, 10);
	print(" calls\n");
	return 0;
}
