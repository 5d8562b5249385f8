/* The common functions of the maths library. The simulator computes each in double precision. */

#pragma once

#define DOWNCLOCK_MATH(name) __attribute__((import_module("math"), import_name(#name)))

DOWNCLOCK_MATH(sqrt) double sqrt(double x);
DOWNCLOCK_MATH(exp) double exp(double x);
DOWNCLOCK_MATH(log) double log(double x);
DOWNCLOCK_MATH(log2) double log2(double x);
DOWNCLOCK_MATH(log10) double log10(double x);
DOWNCLOCK_MATH(floor) double floor(double x);
DOWNCLOCK_MATH(ceil) double ceil(double x);
DOWNCLOCK_MATH(trunc) double trunc(double x);
DOWNCLOCK_MATH(fabs) double fabs(double x);
DOWNCLOCK_MATH(round) double round(double x);
DOWNCLOCK_MATH(pow) double pow(double x, double y);
DOWNCLOCK_MATH(fmin) double fmin(double x, double y);
DOWNCLOCK_MATH(fmax) double fmax(double x, double y);

#define sqrtf(x) ((float)sqrt((float)(x)))
#define expf(x) ((float)exp((float)(x)))
#define logf(x) ((float)log((float)(x)))
#define log2f(x) ((float)log2((float)(x)))
#define log10f(x) ((float)log10((float)(x)))
#define floorf(x) ((float)floor((float)(x)))
#define ceilf(x) ((float)ceil((float)(x)))
#define truncf(x) ((float)trunc((float)(x)))
#define fabsf(x) ((float)fabs((float)(x)))
#define roundf(x) ((float)round((float)(x)))
#define powf(x, y) ((float)pow((float)(x), (float)(y)))
#define fminf(x, y) ((float)fmin((float)(x), (float)(y)))
#define fmaxf(x, y) ((float)fmax((float)(x), (float)(y)))
#define lround(x) ((long)round(x))
#define lroundf(x) ((long)roundf(x))
