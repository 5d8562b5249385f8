/* Devicetree macros for /performance-states. The generated header defines the nodes. */

#pragma once

#include <zephyr/sys/util.h>

#define Z_DT_PATH_1(first) DT_N_S_##first
#define Z_DT_PATH_2(first, second) DT_N_S_##first##_S_##second
#define Z_DT_THIRD(first, second, third, ...) third

#define DT_PATH(...) Z_DT_THIRD(__VA_ARGS__, Z_DT_PATH_2, Z_DT_PATH_1, )(__VA_ARGS__)
#define DT_NODELABEL(label) DT_N_NODELABEL_##label
#define DT_CHILD(node, child) _CONCAT(node, _S_##child)

#define DT_PROP(node, property) _CONCAT(node, _P_##property)
/* The default is ignored, because it would hide a property that the real board has and the simulator lacks. */
#define DT_PROP_OR(node, property, default_value) DT_PROP(node, property)

#define DT_NODE_EXISTS(node) _CONCAT(node, _EXISTS)
#define DT_NODE_HAS_STATUS_OKAY(node) DT_NODE_EXISTS(node)
#define DT_NODE_FULL_NAME(node) _CONCAT(node, _FULL_NAME)
#define DT_NODE_CHILD_IDX(node) _CONCAT(node, _CHILD_IDX)
#define DT_CHILD_NUM(node) _CONCAT(node, _CHILD_NUM)

#define DT_FOREACH_CHILD_SEP(node, macro, separator) _CONCAT(node, _FOREACH_CHILD)(macro, separator)
#define DT_FOREACH_CHILD_SEP_VARGS(node, macro, separator, ...) \
	_CONCAT(node, _FOREACH_CHILD_VARGS)(macro, separator, __VA_ARGS__)
#define DT_FOREACH_CHILD(node, macro) DT_FOREACH_CHILD_SEP(node, macro, ())
#define DT_FOREACH_CHILD_VARGS(node, macro, ...) DT_FOREACH_CHILD_SEP_VARGS(node, macro, (), __VA_ARGS__)

/* The simulator's table has only the enabled p-states. */
#define DT_CHILD_NUM_STATUS_OKAY DT_CHILD_NUM
#define DT_FOREACH_CHILD_STATUS_OKAY DT_FOREACH_CHILD
#define DT_FOREACH_CHILD_STATUS_OKAY_SEP DT_FOREACH_CHILD_SEP
#define DT_FOREACH_CHILD_STATUS_OKAY_VARGS DT_FOREACH_CHILD_VARGS
#define DT_FOREACH_CHILD_STATUS_OKAY_SEP_VARGS DT_FOREACH_CHILD_SEP_VARGS
