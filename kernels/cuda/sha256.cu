// The trace of SSZ nodes, in the layout of `src/sha256.rs`. Names follow FIPS 180-4.

// The words of a row: the schedule, each round's a and e, the two outputs, and the packed carries.
constexpr u32 ROUNDS = 64, OUTPUTS = 320, CARRIES = 336, WORDS = 360;
// Bits within the carries.
constexpr u32 SCHEDULE_CARRIES = 640, OUTPUT_CARRIES = 736, USES = 752, ENABLED = 767;

struct Constants {
  u32 initial_state[8], round_constants[64], padding_schedule[64];
};

// One row. Its words lie `pitch` apart, so that neighbouring threads write neighbouring addresses.
struct Row {
  u32 *words;
  u32 pitch;
  u32 carries[WORDS - CARRIES];

  DEVICE u32 &word(u32 index) { return words[index * pitch]; }

  DEVICE void put_bits(u32 bit, u32 value) {
    const u64 shifted = u64(value) << bit % 32;
    carries[bit / 32] |= u32(shifted);
    if (shifted >> 32) carries[bit / 32 + 1] |= u32(shifted >> 32);
  }

  DEVICE u32 put_sum(u32 index, u32 carry, u64 sum) {
    put_bits(carry, u32(sum >> 32));
    return word(index) = u32(sum);
  }
};

DEVICE u32 rotate(u32 x, u32 by) { return x >> by | x << (32 - by); }

// `nodes` holds 17 words a row, laid out like `words`: the message, then the number of uses.
KERNEL(BLOCK) sha256_words(u32 *words, u32 rows, const u32 *nodes, const Constants *constants) {
  const u32 index = thread_index();
  if (index >= rows) return;
  Row row = {words + index, rows, {}};
  for (u32 t = 0; t < 16; t++) row.word(t) = nodes[t * rows + index];
  for (u32 t = 16; t < 64; t++) {
    const u32 x = row.word(t - 15), y = row.word(t - 2);
    const u64 sum = u64(row.word(t - 16)) + row.word(t - 7) +
                    (rotate(x, 7) ^ rotate(x, 18) ^ x >> 3) +
                    (rotate(y, 17) ^ rotate(y, 19) ^ y >> 10);
    row.put_sum(t, SCHEDULE_CARRIES + 2 * (t - 16), sum);
  }

  u32 state[8];
#pragma unroll
  for (u32 i = 0; i < 8; i++) state[i] = constants->initial_state[i];
#pragma unroll 1
  for (u32 compression = 0; compression < 2; compression++) {
    u32 a = state[0], b = state[1], c = state[2], d = state[3];
    u32 e = state[4], f = state[5], g = state[6], h = state[7];
#pragma unroll 4
    for (u32 t = 0; t < 64; t++) {
      const u32 round = 64 * compression + t;
      const u32 w = compression == 0 ? row.word(t) : constants->padding_schedule[t];
      const u64 e_sum = u64(d) + h + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) +
                        ((e & f) ^ (~e & g)) + constants->round_constants[t] + w;
      const u32 new_e = row.put_sum(ROUNDS + 2 * round + 1, 5 * round, e_sum);
      const u64 a_sum = (u64(1) << 32) - d + new_e + ((a & b) ^ (a & c) ^ (b & c)) +
                        (rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22));
      h = g, g = f, f = e, e = new_e, d = c, c = b, b = a;
      a = row.put_sum(ROUNDS + 2 * round, 5 * round + 3, a_sum);
    }
    const u32 working[8] = {a, b, c, d, e, f, g, h};
#pragma unroll
    for (u32 i = 0; i < 8; i++) {
      const u32 output = 8 * compression + i;
      state[i] = row.put_sum(OUTPUTS + output, OUTPUT_CARRIES + output, u64(state[i]) + working[i]);
    }
  }
  row.put_bits(USES, nodes[16 * rows + index]);
  row.put_bits(ENABLED, 1);
  for (u32 i = CARRIES; i < WORDS; i++) row.word(i) = row.carries[i - CARRIES];
}

// Turns those words into groups of sixteen rows. A warp reads one word of each row.
KERNEL(BLOCK) sha256_slices(u16 *slices, u32 cells, const u32 *words, u32 rows) {
  const u32 cell = thread_index();
  if (cell >= cells) return;
  const u32 first = cell / (32 * WORDS) * 16, column = cell % (32 * WORDS);
  u32 slice = 0;
  for (u32 row = first; row < min(first + 16, rows); row++) {
    slice |= (words[column / 32 * rows + row] >> column % 32 & 1) << (row - first);
  }
  slices[cell] = slice;
}
