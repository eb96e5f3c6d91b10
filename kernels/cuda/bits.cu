// Tables of bits. Sixteen rows make a group, which is one 16-bit slice for each column.
//
// Where bits choose among field elements, four choose at once: `subset_sums` makes a table of
// sixteen sums for every four elements, and a nibble picks one.

constexpr u32 GROUP = 16;

// tables[16 * k + m] is the sum of the values[4 * k + b] whose bit b is set in m.
KERNEL(BLOCK) subset_sums(Fr *tables, u32 entries, const Fr *values, u32 count) {
  const u32 entry = thread_index();
  if (entry >= entries) return;
  Fr sum = Fr::zero();
  for (u32 bit = 0; bit < 4; bit++) {
    const u32 index = entry / 16 * 4 + bit;
    if ((entry >> bit & 1) && index < count) sum = sum + values[index];
  }
  tables[entry] = sum;
}

// Copies each group's slices, and appends one for each gate.
KERNEL(BLOCK)
append_xors(u16 *out, u32 cells, const u16 *bits, u32 columns, const uint2 *gates, u32 count) {
  const u32 cell = thread_index();
  if (cell >= cells) return;
  const u32 column = cell % (columns + count);
  const u16 *slices = bits + cell / (columns + count) * columns;
  if (column < columns) {
    out[cell] = slices[column];
  } else {
    const uint2 gate = gates[column - columns];
    out[cell] = slices[gate.x] ^ slices[gate.y];
  }
}

// out[row][form] is the form's value on the row. Form f has the terms starts[f]..starts[f + 1],
// which `lanes` threads share.
KERNEL(BLOCK)
bit_values(Fr *out, u32 cells, u32 lanes, const u16 *bits, u32 columns, const uint2 *ends,
           const Fr *weights, const u32 *starts, u32 forms) {
  const u32 cell = thread_index() / lanes, lane = thread_index() % lanes;
  Sum sum;
  if (cell < cells) {
    const u32 row = cell / forms, form = cell % forms, last = starts[form + 1];
    const u16 *slices = bits + row / GROUP * columns;
    for (u32 term = starts[form] + lane; term < last; term += lanes) {
      const uint2 end = ends[term];
      const u32 slice = slices[end.x] & (end.y == LINEAR ? 0xffff : slices[end.y]);
      if (slice >> row % GROUP & 1) sum.add(weights[term]);
    }
  }
  const Fr value = sum_lanes<BLOCK>(sum.reduce(), lanes);
  if (cell < cells && lane == 0) out[cell] = value;
}

// out[run][column] is the weighted sum of the column's bits in a run of `run` groups. `tables` are
// the subset sums of the rows' weights.
KERNEL(BLOCK)
column_sums(Fr *out, u32 cells, const u16 *bits, u32 columns, u32 groups, u32 run,
            const Fr *tables) {
  const u32 cell = thread_index();
  if (cell >= cells) return;
  const u32 column = cell % columns, first = cell / columns * run;
  Sum sum;
  for (u32 group = first; group < min(first + run, groups); group++) {
    const u32 slice = bits[group * columns + column];
#pragma unroll
    for (u32 k = 0; k < 4; k++) sum.add(tables[64 * group + 16 * k + (slice >> 4 * k & 15)]);
  }
  out[cell] = sum.reduce();
}

// Adds each commitment's bit, times its weight, to the coefficient row * stride + column. `tables`
// are the subset sums of the weights.
KERNEL(BLOCK)
add_polynomials(Fr *coefficients, u32 count, const u16 *bits, u32 stride, u32 commitments,
                const Fr *tables) {
  const u32 index = thread_index();
  if (index >= count) return;
  const u32 row = index / stride;
  const u16 *slices = bits + row / GROUP * stride * commitments + index % stride;
  Fr sum = coefficients[index];
  for (u32 first = 0; first < commitments; first += 4) {
    u32 nibble = 0;
    for (u32 j = first; j < min(first + 4, commitments); j++) {
      nibble |= (slices[j * stride] >> row % GROUP & 1) << (j - first);
    }
    sum = sum + tables[4 * first + nibble];
  }
  coefficients[index] = sum;
}

// The first four sumcheck rounds. Block g takes group g, and out[g][i][j] is eq[g] times the sum of
// weight * left[i] * right[j]. `tables` are the subset sums of the weights, padded to whole tiles.
KERNEL(BLOCK)
gram(Fr *out, const u16 *bits, u32 columns, const uint2 *ends, u32 terms, const Fr *tables,
     const Fr *eq) {
  // A tile of 256 terms: first each term's two slices, then each row's bit of 32 terms a word.
  __shared__ u32 by_term[BLOCK];
  __shared__ u32 by_row[BLOCK / 32][32];
  const u16 *slices = bits + blockIdx.x * columns;
  const u32 i = threadIdx.x / GROUP, j = threadIdx.x % GROUP;
  Sum sum;
  for (u32 tile = 0; tile < terms; tile += BLOCK) {
    u32 both = 0;
    if (tile + threadIdx.x < terms) {
      const uint2 end = ends[tile + threadIdx.x];
      both = slices[end.x] | (end.y == LINEAR ? 0xffffu : slices[end.y]) << GROUP;
    }
    by_term[threadIdx.x] = both;
    __syncthreads();

    const u32 word = threadIdx.x / 32, bit = threadIdx.x % 32;
    u32 across = 0;
#pragma unroll
    for (u32 k = 0; k < 32; k++) across |= (by_term[32 * word + k] >> bit & 1) << k;
    by_row[word][bit] = across;
    __syncthreads();

#pragma unroll 1
    for (u32 w = 0; w < BLOCK / 32; w++) {
      const u32 chosen = by_row[w][i] & by_row[w][GROUP + j];
      const Fr *table = tables + 4 * (tile + 32 * w);
#pragma unroll
      for (u32 k = 0; k < 8; k++) sum.add(table[16 * k + (chosen >> 4 * k & 15)]);
    }
  }
  out[thread_index()] = sum.reduce() * eq[blockIdx.x];
}

// Folds each group into one row. `tables` are the subset sums of the sixteen rows' weights.
KERNEL(BLOCK) fold_bits(Fr *out, u32 cells, const u16 *bits, const Fr *tables) {
  const u32 cell = thread_index();
  if (cell >= cells) return;
  const u32 slice = bits[cell];
  out[cell] = tables[slice & 15] + tables[16 + (slice >> 4 & 15)] + tables[32 + (slice >> 8 & 15)] +
              tables[48 + (slice >> 12)];
}
