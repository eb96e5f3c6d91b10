// What translated PTX is compiled against.

typedef _Bool u1;
typedef __UINT8_TYPE__ u8;
typedef __UINT16_TYPE__ u16;
typedef __UINT32_TYPE__ u32;
typedef __UINT64_TYPE__ u64;
typedef unsigned __int128 u128;
typedef __INT8_TYPE__ s8;
typedef __INT16_TYPE__ s16;
typedef __INT32_TYPE__ s32;
typedef __INT64_TYPE__ s64;
typedef __int128 s128;

#define INLINE static inline __attribute__((always_inline))
#define FAULT __attribute__((noreturn, cold))

// A global or generic address is the number of an allocation, then an offset (see memory.rs).
// The lowest numbers are the windows onto the other state spaces.
#define OFFSET_BITS 40
#define OFFSET(address) ((address) & ((1ull << OFFSET_BITS) - 1))
#define SHARED_WINDOW (1ull << OFFSET_BITS)
#define LOCAL_WINDOW (2ull << OFFSET_BITS)
#define CONST_WINDOW (3ull << OFFSET_BITS)
#define PARAM_WINDOW (4ull << OFFSET_BITS)
// A shared or constant address is the number of a variable, then an offset.
#define VARIABLE_BITS 24
#define VARIABLES 256

typedef struct {
    u8 *base;
    u64 size;
} Region;

typedef struct Thread Thread;

// Mirrors `Launch` in launch.rs.
typedef struct {
    const Region *allocations;
    const u64 *globals;
    Region parameters;
    u32 grid[3], block[3];
    u32 kernel, serial, corrupt;
    u64 fault_address, next_block;
    u32 fault;
} Launch;

struct Thread {
    Launch *launch;
    struct Worker *worker;
    const Region *allocations, *shared;
    u8 *local;
    u32 tid[3], ctaid[3];
    // What to flip in the next global store.
    u32 flip;
};

typedef struct {
    void (*run)(Thread *, u64 top);
    u32 local_size;
    // The size of each shared variable of the module, or 0 if this kernel does not use it.
    const u32 *shared_sizes;
} Kernel;

extern const Kernel kernels[];
extern const u32 shared_variables;

FAULT void bad_access(Thread *t, u64 address, u64 size);
FAULT void trap(Thread *t);
void barrier(Thread *t, u32 place);
u8 *any_at(Thread *t, u64 address, u64 size);

#define GARBAGE 0xa5

INLINE u8 *within(Thread *t, u8 *base, u64 limit, u64 offset, u64 address, u64 size) {
    if (__builtin_expect(offset + size > limit || offset & (size - 1), 0)) bad_access(t, address, size);
    return base + offset;
}

INLINE u8 *global_at(Thread *t, u64 address, u64 size) {
    const Region *region = t->allocations + (address >> OFFSET_BITS);
    return within(t, region->base, region->size, OFFSET(address), address, size);
}

INLINE u8 *variable_at(Thread *t, const Region *all, u64 window, u64 address, u64 size) {
    const Region *region = all + (u8)(address >> VARIABLE_BITS);
    u64 offset = address & ~((u64)(VARIABLES - 1) << VARIABLE_BITS);
    return within(t, region->base, region->size, offset > ~0u ? ~0u : offset, window + address, size);
}

// `top` is where the frames of the running functions end.
INLINE u8 *local_at(Thread *t, u8 *local, u64 top, u64 address, u64 size) {
    return within(t, local, top, OFFSET(address), LOCAL_WINDOW + address, size);
}

INLINE u8 *param_at(Thread *t, u64 address, u64 size) {
    const Region *region = &t->launch->parameters;
    return within(t, region->base, region->size, OFFSET(address), PARAM_WINDOW + address, size);
}

INLINE u8 *generic_at(Thread *t, u8 *local, u64 top, u64 address, u64 size) {
    u64 offset = address - LOCAL_WINDOW;
    if (offset < top && offset + size <= top && !(offset & (size - 1))) return local + offset;
    return any_at(t, address, size);
}

// Constants and parameters cannot be written.
INLINE u64 writable(Thread *t, u64 address) {
    if (address - CONST_WINDOW < 2ull << OFFSET_BITS) bad_access(t, address, 1);
    return address;
}

INLINE u32 flip(Thread *t) {
    u32 bit = t->flip;
    t->flip = 0;
    return bit;
}

INLINE u32 generic_flip(Thread *t, u64 address) {
    return address >> OFFSET_BITS > PARAM_WINDOW >> OFFSET_BITS ? flip(t) : 0;
}

INLINE u64 low_bits(u32 count) { return count > 63 ? ~0ull : (1ull << count) - 1; }

// A signed `a` comes sign-extended, so that bits past its top repeat the sign.
INLINE u64 bfe(u64 a, u8 position, u8 length, u1 is_signed) {
    if (!is_signed) return position > 63 ? 0 : a >> position & low_bits(length);
    if (!length) return 0;
    u64 field = (s64)a >> (position > 63 ? 63 : position);
    u32 spare = length > 63 ? 0 : 64 - length;
    return (s64)(field << spare) >> spare;
}

INLINE u64 bfi(u64 a, u64 b, u8 position, u8 length) {
    if (position > 63) return b;
    u64 mask = low_bits(length) << position;
    return (b & ~mask) | (a << position & mask);
}

INLINE u32 pick_byte(u64 bytes, u32 selector) {
    u8 byte = bytes >> 8 * (selector & 7);
    return selector & 8 ? (u8)((s8)byte >> 7) : byte;
}

INLINE u32 prmt(u32 a, u32 b, u32 c) {
    if (__builtin_constant_p(c) && c == 0x0123) return __builtin_bswap32(a);
    u64 bytes = (u64)b << 32 | a;
    return pick_byte(bytes, c) | pick_byte(bytes, c >> 4) << 8 | pick_byte(bytes, c >> 8) << 16 |
           pick_byte(bytes, c >> 12) << 24;
}

INLINE u32 shf_l(u32 a, u32 b, u32 n) { return n == 0 ? b : n > 31 ? a : b << n | a >> (32 - n); }
INLINE u32 shf_r(u32 a, u32 b, u32 n) { return n == 0 ? a : n > 31 ? b : b << (32 - n) | a >> n; }
INLINE u32 bit_length(u64 a) { return a ? 64 - __builtin_clzll(a) : 0; }

INLINE u64 brev(u64 a) {
    a = (a & 0x5555555555555555) << 1 | (a >> 1 & 0x5555555555555555);
    a = (a & 0x3333333333333333) << 2 | (a >> 2 & 0x3333333333333333);
    a = (a & 0x0f0f0f0f0f0f0f0f) << 4 | (a >> 4 & 0x0f0f0f0f0f0f0f0f);
    return __builtin_bswap64(a);
}
