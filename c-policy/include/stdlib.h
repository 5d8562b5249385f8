/* Absolute values. A policy runs in an interrupt, so there is no malloc. */

#pragma once

#include <stddef.h>

int abs(int value);
long labs(long value);
long long llabs(long long value);
