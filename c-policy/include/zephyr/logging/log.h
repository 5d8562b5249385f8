/* Logging. The simulator chooses the level, so a module's name and level are not used. */

#pragma once

#include <zephyr/sys/printk.h>

#define LOG_LEVEL_NONE 0
#define LOG_LEVEL_ERR 1
#define LOG_LEVEL_WRN 2
#define LOG_LEVEL_INF 3
#define LOG_LEVEL_DBG 4

extern int downclock_log_level;
void downclock_log(int level, const char *format, ...);

#define LOG_MODULE_REGISTER(...) extern int downclock_log_level
#define LOG_MODULE_DECLARE(...) extern int downclock_log_level

/* As in Zephyr, the arguments of a message that is filtered out are not evaluated. */
#define DOWNCLOCK_LOG(level, ...) ((level) <= downclock_log_level ? downclock_log(level, __VA_ARGS__) : (void)0)
#define LOG_ERR(...) DOWNCLOCK_LOG(LOG_LEVEL_ERR, __VA_ARGS__)
#define LOG_WRN(...) DOWNCLOCK_LOG(LOG_LEVEL_WRN, __VA_ARGS__)
#define LOG_INF(...) DOWNCLOCK_LOG(LOG_LEVEL_INF, __VA_ARGS__)
#define LOG_DBG(...) DOWNCLOCK_LOG(LOG_LEVEL_DBG, __VA_ARGS__)

#define LOG_WRN_ONCE(...) \
	do { \
		static _Bool downclock_has_warned; \
		if (!downclock_has_warned) { \
			downclock_has_warned = 1; \
			LOG_WRN(__VA_ARGS__); \
		} \
	} while (0)
