/* The RP2040's registers that the demo itself uses. Downclock's firmware has its own drivers. */
#ifndef RP2040_H
#define RP2040_H

#include <stdint.h>

#define REG(address) (*(volatile uint32_t *)(address))

/* Each peripheral register has aliases that set or clear bits in one atomic write. */
#define SET_BITS(reg, bits) (REG((uintptr_t)&(reg) + 0x2000) = (bits))
#define CLEAR_BITS(reg, bits) (REG((uintptr_t)&(reg) + 0x3000) = (bits))

#define RESETS_RESET REG(0x4000c000)
#define RESETS_RESET_DONE REG(0x4000c008)
#define RESET_ADC (1u << 0)
#define RESET_IO_BANK0 (1u << 5)
#define RESET_PADS_BANK0 (1u << 8)
#define RESET_PLL_SYS (1u << 12)
#define RESET_PLL_USB (1u << 13)
#define RESET_TIMER (1u << 21)
#define RESET_UART0 (1u << 22)

#define XOSC_CTRL REG(0x40024000)
#define XOSC_STATUS REG(0x40024004)
#define XOSC_STARTUP REG(0x4002400c)
#define XOSC_RANGE_1_15MHZ 0xaa0u
#define XOSC_ENABLE (0xfabu << 12)
#define XOSC_STABLE (1u << 31)

#define PLL_SYS 0x40028000
#define PLL_USB 0x4002c000
#define PLL_CS(pll) REG((pll) + 0x0)
#define PLL_PWR(pll) REG((pll) + 0x4)
#define PLL_FBDIV_INT(pll) REG((pll) + 0x8)
#define PLL_PRIM(pll) REG((pll) + 0xc)
#define PLL_LOCK (1u << 31)
#define PLL_PD (1u << 0)
#define PLL_POSTDIVPD (1u << 3)
#define PLL_VCOPD (1u << 5)

#define CLK_REF_CTRL REG(0x40008030)
#define CLK_REF_DIV REG(0x40008034)
#define CLK_REF_SELECTED REG(0x40008038)
#define CLK_SYS_CTRL REG(0x4000803c)
#define CLK_SYS_DIV REG(0x40008040)
#define CLK_SYS_SELECTED REG(0x40008044)
#define CLK_ADC_CTRL REG(0x40008060)
#define CLK_ADC_DIV REG(0x40008064)
#define CLK_SYS_RESUS_CTRL REG(0x40008078)
#define CLK_REF_SRC_MASK 3u
#define CLK_REF_SRC_XOSC 2u
#define CLK_SYS_SRC_REF 0u
#define CLK_SYS_SRC_AUX 1u
#define CLK_AUXSRC_MASK (7u << 5)
#define CLK_ENABLE (1u << 11)
#define CLK_DIV_BY_1 (1u << 8)

#define WATCHDOG_TICK REG(0x4005802c)
#define WATCHDOG_TICK_ENABLE (1u << 9)

#define TIMER_ALARM2 REG(0x40054018)
#define TIMER_TIMERAWL REG(0x40054028)
#define TIMER_INTR REG(0x40054034)
#define TIMER_INTE REG(0x40054038)
#define TIMER_INTF REG(0x4005403c)
#define TIMER_INTS REG(0x40054040)

#define GPIO_CTRL(pin) REG(0x40014004 + 8 * (pin))
#define GPIO_FUNCTION_UART 2u

#define UART0_DR REG(0x40034000)
#define UART0_FR REG(0x40034018)
#define UART0_CR REG(0x40034030)
#define UART_TXFF (1u << 5)
#define UART_UARTEN (1u << 0)

/* The registers of the Cortex-M0+ have no aliases. */
#define NVIC_ISER REG(0xe000e100)
#define NVIC_ICER REG(0xe000e180)
#define NVIC_ICPR REG(0xe000e280)
#define NVIC_IPR0 REG(0xe000e400)
#define SCB_ICSR REG(0xe000ed04)
#define SCB_VTOR REG(0xe000ed08)
#define SCB_SHPR3 REG(0xe000ed20)
#define ICSR_PENDSVSET (1u << 28)
#define SHPR3_PENDSV_LOWEST (3u << 22)

#endif
