/* Brings a Raspberry Pi Pico from whatever the boot ROM left to 125 MHz. Downclock takes over from there. */
#include "demo.h"
#include "rp2040.h"

#define CRYSTAL_MHZ 12
#define UART0_TX_PIN 0
#define UART0_RX_PIN 1

/* Resets peripherals, and waits until they can be used. Their clocks must be running. */
static void reset(uint32_t peripherals)
{
	SET_BITS(RESETS_RESET, peripherals);
	CLEAR_BITS(RESETS_RESET, peripherals);
	while ((RESETS_RESET_DONE & peripherals) != peripherals) {
	}
}

static void start_crystal(void)
{
	/* The delay counts units of 256 cycles. 6 ms is what the Pico SDK allows for a slow crystal. */
	XOSC_STARTUP = 6000 * CRYSTAL_MHZ / 256 + 1;
	/* A single write keeps ENABLE valid, in case the CPU runs on the crystal already. */
	XOSC_CTRL = XOSC_ENABLE | XOSC_RANGE_1_15MHZ;
	while (!(XOSC_STATUS & XOSC_STABLE)) {
	}
}

/* Both muxes are glitchless. Afterwards the CPU depends on neither PLL. */
static void run_on_crystal(void)
{
	CLEAR_BITS(CLK_SYS_CTRL, CLK_SYS_SRC_AUX);
	while (CLK_SYS_SELECTED != 1u << CLK_SYS_SRC_REF) {
	}
	CLK_REF_CTRL = (CLK_REF_CTRL & ~CLK_REF_SRC_MASK) | CLK_REF_SRC_XOSC;
	while (CLK_REF_SELECTED != 1u << CLK_REF_SRC_XOSC) {
	}
	CLK_REF_DIV = CLK_DIV_BY_1;
	CLK_SYS_DIV = CLK_DIV_BY_1;
}

/* The PLL must be fresh from reset, which leaves it off and its reference divider at 1. */
static void start_pll(uintptr_t pll, uint32_t vco_mhz, uint32_t postdiv1, uint32_t postdiv2)
{
	PLL_FBDIV_INT(pll) = vco_mhz / CRYSTAL_MHZ;
	CLEAR_BITS(PLL_PWR(pll), PLL_PD | PLL_VCOPD);
	while (!(PLL_CS(pll) & PLL_LOCK)) {
	}
	PLL_PRIM(pll) = postdiv1 << 16 | postdiv2 << 12;
	CLEAR_BITS(PLL_PWR(pll), PLL_POSTDIVPD);
}

static void start_clocks(void)
{
	/* Resuscitation would move clk_sys behind the driver's back. */
	CLK_SYS_RESUS_CTRL = 0;
	start_crystal();
	run_on_crystal();

	/* The auxiliary mux of clk_adc glitches, so that clock stays off until the PLLs have locked. */
	CLEAR_BITS(CLK_ADC_CTRL, CLK_ENABLE);
	reset(RESET_PLL_SYS | RESET_PLL_USB);
	start_pll(PLL_SYS, 1500, 6, 2);
	start_pll(PLL_USB, 1200, 5, 5);

	/* Auxiliary source 0 is PLL_USB for clk_adc, and PLL_SYS for clk_sys. */
	CLEAR_BITS(CLK_ADC_CTRL, CLK_AUXSRC_MASK);
	CLK_ADC_DIV = CLK_DIV_BY_1;
	SET_BITS(CLK_ADC_CTRL, CLK_ENABLE);
	CLEAR_BITS(CLK_SYS_CTRL, CLK_AUXSRC_MASK);
	SET_BITS(CLK_SYS_CTRL, CLK_SYS_SRC_AUX);
	while (CLK_SYS_SELECTED != 1u << CLK_SYS_SRC_AUX) {
	}
}

void board_init(void)
{
	/* Downclock's drivers release these two. */
	SET_BITS(RESETS_RESET, RESET_UART0 | RESET_ADC);
	start_clocks();

	/* The timer counts the watchdog's tick, which divides clk_ref down to 1 MHz. */
	WATCHDOG_TICK = WATCHDOG_TICK_ENABLE | CRYSTAL_MHZ;
	reset(RESET_TIMER | RESET_IO_BANK0 | RESET_PADS_BANK0);

	/* After a reset, a pad's input and output are both enabled. */
	GPIO_CTRL(UART0_TX_PIN) = GPIO_FUNCTION_UART;
	GPIO_CTRL(UART0_RX_PIN) = GPIO_FUNCTION_UART;
}
