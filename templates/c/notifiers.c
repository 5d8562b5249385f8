/* The firmware queues its notifiers' events. This code takes them, and passes each to its callback. */

struct notifier {
	/* Only one of the three is set. */
	downclock_qos_callback on_qos;
	downclock_rate_callback on_rate;
	downclock_opp_callback on_opp;
	int32_t domain;
	void *user_data;
};

static struct notifier notifiers[DOWNCLOCK_MAX_NOTIFIERS];
static unsigned notifier_count;

/* `handle` is the firmware's result, so it may be an errno. The fields are set one by one to avoid a call to memcpy. */
static int32_t save_notifier(int32_t handle, downclock_qos_callback on_qos, downclock_rate_callback on_rate,
			     downclock_opp_callback on_opp, void *user_data)
{
	if (handle >= 0) {
		notifiers[handle].on_qos = on_qos;
		notifiers[handle].on_rate = on_rate;
		notifiers[handle].on_opp = on_opp;
		notifiers[handle].user_data = user_data;
		notifier_count++;
	}
	return handle;
}

int32_t downclock_qos_add_notifier(enum downclock_qos_target_kind kind, int32_t index, downclock_qos_callback callback, void *user_data)
{
	return callback ? save_notifier(call_qos_add_notifier(kind, index), callback, 0, 0, user_data) : -DOWNCLOCK_EINVAL;
}

int32_t downclock_qos_add_global_notifier(downclock_qos_callback callback, void *user_data)
{
	return callback ? save_notifier(call_qos_add_global_notifier(), callback, 0, 0, user_data) : -DOWNCLOCK_EINVAL;
}

int32_t downclock_cpu_freq_add_notifier(int32_t domain, downclock_rate_callback callback, void *user_data)
{
	int32_t handle = callback ? call_cpu_freq_add_notifier(domain) : -DOWNCLOCK_EINVAL;

	if (handle >= 0) {
		notifiers[handle].domain = domain;
	}
	return save_notifier(handle, 0, callback, 0, user_data);
}

int32_t downclock_opp_add_notifier(downclock_opp_callback callback, void *user_data)
{
	return callback ? save_notifier(call_opp_add_notifier(), 0, 0, callback, user_data) : -DOWNCLOCK_EINVAL;
}

int downclock_notifier_remove(int32_t handle)
{
	int error = call_notifier_remove(handle);

	if (error == 0) {
		notifier_count--;
	}
	return error;
}

/* assembly/api/notifiers.ts gives the order of each event's values. */
static void deliver_event(const struct notifier *notifier)
{
	int32_t first = call_notifier_event_value(0);
	int32_t second = call_notifier_event_value(1);
	int32_t third = call_notifier_event_value(2);

	if (notifier->on_qos) {
		struct downclock_qos_event event = {(enum downclock_qos_target_kind)first, second, third};

		notifier->on_qos(&event, notifier->user_data);
	} else if (notifier->on_rate) {
		struct downclock_rate_event event = {(enum downclock_phase)first, notifier->domain, (uint32_t)second,
						     (uint32_t)third, call_notifier_event_value(3)};

		notifier->on_rate(&event, notifier->user_data);
	} else {
		struct downclock_opp_event event = {(enum downclock_point_change)first, second};

		notifier->on_opp(&event, notifier->user_data);
	}
}

static void deliver_events(void)
{
	for (int32_t handle; notifier_count > 0 && (handle = call_notifier_take_event()) >= 0;) {
		deliver_event(&notifiers[handle]);
	}
}
