# {{banner}}
#
#   make          build libdownclock.a; set CC, AR and CFLAGS for your chip, or add the sources to your own build
#   make stack    print the worst-case stack use of each function (needs gcc 10 or later)
#   make check    replay the recorded run through the Zephyr adapter on this machine, and compare each choice

CFLAGS ?= -Os -Wall -Wextra
HOST_CC ?= cc

# A Zephyr module keeps its public headers in include.
HEADERS = $(wildcard *.h include/*.h)
INCLUDES = -I. -Iinclude
CHECK = downclock.c zephyr_policy.c check/check.c check/hooks.c

libdownclock.a: downclock.o
	$(AR) rcs $@ $^

downclock.o: downclock.c $(HEADERS)
	$(CC) -std=c99 -ffreestanding $(CFLAGS) $(INCLUDES) -c $< -o $@

check/check: $(CHECK) $(HEADERS)
	$(HOST_CC) -std=c11 -Os -Wall -Wextra $(HOST_CFLAGS) $(INCLUDES) -Icheck $(CHECK) -o $@

check: check/check
	check/check < check/decisions.txt

stack:
	$(CC) -std=c99 -ffreestanding $(CFLAGS) $(INCLUDES) -fcallgraph-info=su -c downclock.c -o stack.o
	awk -f stack.awk stack.ci

clean:
	rm -f stack.o stack.ci downclock.o libdownclock.a check/check

.PHONY: stack check clean
