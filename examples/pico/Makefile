# `make` writes out/demo.elf and out/demo.uf2. It needs Node and arm-none-eabi-gcc, but no C library.

DOWNCLOCK ?= npx --no downclock
CROSS_COMPILE ?= arm-none-eabi-
CFLAGS ?= -O2 -Wall -Wextra
OUT ?= out

FIRMWARE = $(OUT)/firmware
SOURCES = startup.c board.c port.c console.c scheduler.c residency.c main.c

# Without the last flag, GCC turns some loops into calls to the C library.
TARGET = -mcpu=cortex-m0plus -mthumb -std=c99 -ffreestanding -ffunction-sections -fno-tree-loop-distribute-patterns

all: $(OUT)/demo.uf2

# The part `sysfs` has the call that reads the current rate.
$(FIRMWARE)/downclock.c: policy.overlay tasks.yaml
	mkdir -p $(OUT)
	$(DOWNCLOCK) build pico --target c --overlay policy.overlay --workload tasks.yaml --with sysfs -o $(FIRMWARE)
	touch $@

$(OUT)/demo.elf: $(SOURCES) $(wildcard *.h) ram.ld $(FIRMWARE)/downclock.c
	$(CROSS_COMPILE)gcc $(TARGET) $(CFLAGS) -I$(FIRMWARE) -nostdlib -T ram.ld -Wl,--gc-sections \
		$(SOURCES) $(FIRMWARE)/downclock.c -lgcc -o $@

$(OUT)/demo.bin: $(OUT)/demo.elf
	$(CROSS_COMPILE)objcopy -O binary $< $@

$(OUT)/demo.uf2: $(OUT)/demo.bin uf2.mjs
	node uf2.mjs $< $@

clean:
	rm -rf $(FIRMWARE) $(OUT)/demo.elf $(OUT)/demo.bin $(OUT)/demo.uf2

.PHONY: all clean
.DELETE_ON_ERROR:
