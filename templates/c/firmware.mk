# {{banner}}
#
#   make          build libdownclock.a, to link with your port; set CROSS_COMPILE and CPU for your chip
#   make stack    print the worst-case stack use of each function (needs gcc 10 or later)
#   make replay   run this C code on an emulated Cortex-M3, and compare its behaviour with the simulated run

CROSS_COMPILE ?= arm-none-eabi-
CPU ?= -mcpu=cortex-a8
CFLAGS ?= -Os -Wall -Wextra
QEMU ?= qemu-system-arm

COMPILE = $(CROSS_COMPILE)gcc -std=c99 -ffreestanding -ffunction-sections -I. $(CFLAGS)
HEADERS = downclock.h port.h runtime.h
REPLAY = downclock.c replay/replay.c replay/cortex_m.c

libdownclock.a: downclock.o
	$(CROSS_COMPILE)ar rcs $@ $^

%.o: %.c $(HEADERS)
	$(COMPILE) $(CPU) -c $< -o $@

replay.elf: $(REPLAY) $(HEADERS) replay/cortex_m.ld
	$(COMPILE) -mcpu=cortex-m3 -mthumb -nostdlib -T replay/cortex_m.ld $(REPLAY) -lgcc -o $@

replay: replay.elf
	$(QEMU) -M mps2-an385 -display none -monitor none -serial none -nic none \
		-semihosting-config enable=on,target=native -kernel $<

stack:
	$(COMPILE) $(CPU) -fcallgraph-info=su -c downclock.c -o stack.o
	awk -f stack.awk stack.ci

clean:
	rm -f stack.o stack.ci downclock.o port_example.o libdownclock.a replay.elf

.PHONY: stack replay clean
