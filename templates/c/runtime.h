/*
 * {{banner}}
 * The WASM runtime for downclock.c: its memory, arithmetic and imports. Only downclock.c includes this file,
 * which needs no C library.
 */
typedef uint32_t u32;
typedef int32_t s32;
typedef uint64_t u64;
typedef int64_t s64;

#ifdef __GNUC__
#define NO_RETURN __attribute__((noreturn))
#define ALWAYS_INLINE __attribute__((always_inline))
#define NO_INLINE __attribute__((noinline))
#else
#define NO_RETURN
#define NO_INLINE
#define ALWAYS_INLINE
#endif

static NO_RETURN void trap(void)
{
	for (;;) {
		downclock_port_fatal();
	}
}

/*
 * Memory is little-endian on any CPU. An aligned word or halfword is read or written in one access, so an
 * interrupt handler never sees a half-written pointer. The CPU makes no unaligned access. Defining
 * DOWNCLOCK_UNCHECKED removes the bounds check on each address, but keeps the checks on array indexes.
 */
#define MEMORY_WORDS ((DOWNCLOCK_MEMORY_BYTES + 3) / 4)

static union memory {
	uint8_t bytes[4 * MEMORY_WORDS];
	uint16_t halves[2 * MEMORY_WORDS];
	u32 words[MEMORY_WORDS];
} storage;

#define memory (*(volatile union memory *)&storage)

static inline ALWAYS_INLINE u32 checked(u32 address)
{
#ifndef DOWNCLOCK_UNCHECKED
	if (address >= sizeof memory.bytes) {
		trap();
	}
#endif
	return address;
}

/* Converts between little-endian and the CPU's byte order. The compiler evaluates the test at compile time. */
static inline ALWAYS_INLINE u32 little_endian(u32 word)
{
	const union {
		u32 word;
		uint8_t first;
	} one = {1};

	return one.first ? word : word << 24 | (word & 0xff00) << 8 | (word >> 8 & 0xff00) | word >> 24;
}

static inline ALWAYS_INLINE uint16_t little_endian16(uint16_t half)
{
	return (uint16_t)(little_endian(half) | little_endian(half) >> 16);
}

static inline u32 load8(u32 address)
{
	return memory.bytes[checked(address)];
}

static inline u32 load16(u32 address)
{
	if (address % 2 != 0) {
		u32 low = load8(address);

		return low | load8(address + 1) << 8;
	}
	return little_endian16(memory.halves[checked(address) / 2]);
}

static NO_INLINE u32 load32_unaligned(u32 address)
{
	u32 low = load16(address);

	return low | load16(address + 2) << 16;
}

static inline u32 load32(u32 address)
{
	return address % 4 != 0 ? load32_unaligned(address) : little_endian(memory.words[checked(address) / 4]);
}

static inline u64 load64(u32 address)
{
	return load32(address) | (u64)load32(address + 4) << 32;
}

static inline void store8(u32 address, u32 value)
{
	memory.bytes[checked(address)] = (uint8_t)value;
}

static inline void store16(u32 address, u32 value)
{
	if (address % 2 != 0) {
		store8(address, value);
		store8(address + 1, value >> 8);
	} else {
		memory.halves[checked(address) / 2] = little_endian16((uint16_t)value);
	}
}

static NO_INLINE void store32_unaligned(u32 address, u32 value)
{
	store16(address, value);
	store16(address + 2, value >> 16);
}

static inline void store32(u32 address, u32 value)
{
	if (address % 4 != 0) {
		store32_unaligned(address, value);
	} else {
		memory.words[checked(address) / 4] = little_endian(value);
	}
}

static inline void store64(u32 address, u64 value)
{
	store32(address, (u32)value);
	store32(address + 4, (u32)(value >> 32));
}

static inline void copy_memory(u32 to, u32 from, u32 bytes)
{
	for (u32 done = 0; done < bytes; done++) {
		u32 offset = to < from ? done : bytes - 1 - done; /* The ranges may overlap. */

		store8(to + offset, load8(from + offset));
	}
}

static inline void fill_memory(u32 to, u32 value, u32 bytes)
{
	for (u32 offset = 0; offset < bytes; offset++) {
		store8(to + offset, value);
	}
}

/* Arithmetic that traps, or that C lacks or leaves undefined. */

#define DEFINE_ARITHMETIC(N)                                                   \
	static inline u##N divisor##N(u##N value)                              \
	{                                                                      \
		if (value == 0) {                                              \
			trap();                                                \
		}                                                              \
		return value;                                                  \
	}                                                                      \
	static inline u##N div_u##N(u##N left, u##N right)                     \
	{                                                                      \
		return left / divisor##N(right);                               \
	}                                                                      \
	static inline u##N rem_u##N(u##N left, u##N right)                     \
	{                                                                      \
		return left % divisor##N(right);                               \
	}                                                                      \
	static inline u##N div_s##N(u##N left, u##N right)                     \
	{                                                                      \
		if ((s##N)left == INT##N##_MIN && (s##N)right == -1) {         \
			trap();                                                \
		}                                                              \
		return (u##N)((s##N)left / (s##N)divisor##N(right));           \
	}                                                                      \
	static inline u##N rem_s##N(u##N left, u##N right)                     \
	{                                                                      \
		if ((s##N)right == -1) {                                       \
			return 0;                                              \
		}                                                              \
		return (u##N)((s##N)left % (s##N)divisor##N(right));           \
	}                                                                      \
	static inline u##N rotl##N(u##N value, u##N distance)                  \
	{                                                                      \
		return value << (distance % N) | value >> ((0 - distance) % N); \
	}

DEFINE_ARITHMETIC(32)
DEFINE_ARITHMETIC(64)

static inline u32 leading_zeros(u64 value, u32 bits)
{
	for (; value != 0; value >>= 1) {
		bits--;
	}
	return bits;
}

static inline u32 trailing_zeros(u64 value, u32 bits)
{
	return value == 0 ? bits : bits - 1 - leading_zeros(value & (0 - value), bits);
}

static inline u32 ones(u64 value, u32 bits)
{
	for (bits = 0; value != 0; value &= value - 1) {
		bits++;
	}
	return bits;
}

/* The firmware's imports. */

#define MAX_LINE 127

struct line {
	char text[MAX_LINE + 1];
	u32 length;
};

static inline void put_character(struct line *line, u32 code)
{
	if (line->length < MAX_LINE) {
		line->text[line->length++] = code >= ' ' && code <= '~' ? (char)code : '?';
	}
}

static inline void put_number(struct line *line, const char *before, u32 value, const char *after)
{
	u32 unit = 1;

	while (*before) {
		put_character(line, (u32)*before++);
	}
	while (value / unit >= 10) {
		unit *= 10;
	}
	for (; unit > 0; unit /= 10) {
		put_character(line, '0' + value / unit % 10);
	}
	while (*after) {
		put_character(line, (u32)*after++);
	}
}

/* `format` is a UTF-16 string, preceded by its size. %u is a number, %k a frequency, %v a voltage and %e an errno. */
static inline void env_log(u32 level, u32 format, u32 first, u32 second, u32 third)
{
	const u32 end = format + load32(format - 4);
	struct line line;

	line.length = 0;
	for (; format < end; format += 2) {
		u32 kind = load16(format) == '%' && format + 2 < end ? load16(format + 2) : 0;

		if (kind == 'u' || kind == 'k' || kind == 'v') {
			put_number(&line, "", first, kind == 'k' ? " kHz" : kind == 'v' ? " uV" : "");
		} else if (kind == 'e') {
			put_number(&line, first ? "error -" : "error ", 0 - first, "");
		} else {
			put_character(&line, load16(format));
			continue;
		}
		first = second;
		second = third;
		third = 0;
		format += 2;
	}
	line.text[line.length] = '\0';
	downclock_port_log(level == 0, line.text);
}

#define env_abort(message, file, line, column) ((void)(message), trap())

#define ADDRESS(high, low) ((u64)(high) << 32 | (low))
#define env_read8(high, low) ((u32)downclock_port_read(ADDRESS(high, low), 8))
#define env_read16(high, low) ((u32)downclock_port_read(ADDRESS(high, low), 16))
#define env_read32(high, low) ((u32)downclock_port_read(ADDRESS(high, low), 32))
#define env_read64(high, low) downclock_port_read(ADDRESS(high, low), 64)
#define env_write8(high, low, value) downclock_port_write(ADDRESS(high, low), 8, (uint8_t)(value))
#define env_write16(high, low, value) downclock_port_write(ADDRESS(high, low), 16, (uint16_t)(value))
#define env_write32(high, low, value) downclock_port_write(ADDRESS(high, low), 32, value)
#define env_write64(high, low, value) downclock_port_write(ADDRESS(high, low), 64, value)
#define env_delay_us(microseconds) downclock_port_delay_us(microseconds)
#define env_mask_interrupts(masked) downclock_port_mask_interrupts((masked) != 0)
