/* printk logs at the level of LOG_INF. */

#pragma once

void printk(const char *format, ...);
