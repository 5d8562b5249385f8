/* --- notifiers ---------------------------------------------------------------------------- */

/*
 * A callback runs at the end of downclock_run_pending_work(), with interrupts unmasked, and may
 * call any other function. The event is valid until the callback returns. Each function that adds
 * a notifier returns a handle, or -EINVAL for a null callback or an unknown target, or -ENOMEM.
 */
#define DOWNCLOCK_MAX_NOTIFIERS 16

struct downclock_qos_event {
	enum downclock_qos_target_kind kind;
	int32_t index;
	int32_t value; /* the target's new value */
};

struct downclock_rate_event {
	enum downclock_phase phase;
	int32_t domain;
	uint32_t old_khz;
	uint32_t new_khz;
	int error; /* the errno, if the transition failed */
};

struct downclock_opp_event {
	enum downclock_point_change change;
	int32_t handle; /* DOWNCLOCK_NO_POINT if the active point has been cleared */
};

typedef void (*downclock_qos_callback)(const struct downclock_qos_event *event, void *user_data);
typedef void (*downclock_rate_callback)(const struct downclock_rate_event *event, void *user_data);
typedef void (*downclock_opp_callback)(const struct downclock_opp_event *event, void *user_data);

/* Reports each change of a target's value. Returns -ENODEV if the device has been removed. */
int32_t downclock_qos_add_notifier(enum downclock_qos_target_kind kind, int32_t index, downclock_qos_callback callback, void *user_data);

/* Reports each change of the latency limit of any device, CPU or power domain. */
int32_t downclock_qos_add_global_notifier(downclock_qos_callback callback, void *user_data);

/* Reports each transition twice: while the clock is still at the old rate, and after the change. */
int32_t downclock_cpu_freq_add_notifier(int32_t domain, downclock_rate_callback callback, void *user_data);

/* Reports each operating point that is registered, unregistered or set. Returns -EOPNOTSUPP if the build has none. */
int32_t downclock_opp_add_notifier(downclock_opp_callback callback, void *user_data);

/* Removes a notifier, and discards its pending events. Returns -ENOENT for a handle that is not in use. */
int downclock_notifier_remove(int32_t handle);
