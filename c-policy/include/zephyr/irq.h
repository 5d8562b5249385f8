/* Nothing interrupts a simulated policy, so the interrupt lock does nothing. */

#pragma once

unsigned int irq_lock(void);
void irq_unlock(unsigned int key);
