/* The error numbers that a policy may use, with the values that they have in Zephyr. */

#pragma once

#define EPERM 1
#define ENOENT 2
#define EIO 5
#define ENXIO 6
#define EAGAIN 11
#define ENOMEM 12
#define EACCES 13
#define EFAULT 14
#define EBUSY 16
#define EEXIST 17
#define ENODEV 19
#define EINVAL 22
#define ENOSPC 28
#define EDOM 33
#define ERANGE 34
#define ENODATA 61
#define ENOSYS 88
#define ETIMEDOUT 116
#define EINPROGRESS 119
#define EALREADY 120
#define ENOTSUP 134
#define EOVERFLOW 139
#define ECANCELED 140
