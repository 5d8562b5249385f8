/*
 * {{banner}}
 * Declarations that check.c and hooks.c share. `line` is a line number in decisions.txt, for messages.
 */
#ifndef CHECK_H
#define CHECK_H

#include <stdbool.h>
#include <stdint.h>

extern uint64_t now_ns;

/* Does what Zephyr's cpu_freq timer does. */
void run_cpu_freq_tick(void);

/* Returns whether the driver was last given that p-state. */
bool expect_pstate(unsigned line, int expected);

void on_driver_call(void);

/* These two functions read the rest of their line, and return whether the adapter matched the WASM firmware. */
bool play_hook_event(unsigned line, const char *word);
bool check_pstate(unsigned line);

#endif
