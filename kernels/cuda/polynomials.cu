// Polynomials as lists of coefficients: the opening's divisions, and Groth16's transforms.

KERNEL(BLOCK) add_multiple(Fr *sum, u32 count, const Fr *term, Fr factor) {
  const u32 i = thread_index();
  if (i < count) sum[i] = sum[i] + factor * term[i];
}

// Divides by X^columns - z: Horner's rule down each column, from the last row. `carries` holds what
// the later rows left, and ends as what these leave.
KERNEL(BLOCK) divide_rows(Fr *quotient, const Fr *table, u32 rows, u32 columns, Fr *carries, Fr z) {
  const u32 column = thread_index();
  if (column >= columns) return;
  Fr carry = carries[column];
  for (u32 row = rows; row-- > 0;) {
    quotient[row * columns + column] = carry;
    carry = table[row * columns + column] + z * carry;
  }
  carries[column] = carry;
}

// Divides by X - z, in place. A block takes one row, and carries[row] is the value at z of all that
// follows the row. Each of its first `threads` threads takes `run` cells, and jump is z^run.
KERNEL(BLOCK) divide_linear(Fr *table, u32 threads, u32 run, const Fr *carries, Fr z, Fr jump) {
  __shared__ Fr suffixes[BLOCK];
  const u32 t = threadIdx.x;
  Fr *cells = table + (blockIdx.x * threads + t) * run;

  // The value of everything after this thread's run starts as that of the next run alone.
  Fr carry = Fr::zero();
  if (t + 1 == threads) carry = carries[blockIdx.x];
  if (t + 1 < threads) {
    for (u32 i = run; i-- > 0;) carry = cells[run + i] + z * carry;
  }
  for (u32 step = 1; step < threads; step *= 2) {
    suffixes[t] = carry;
    __syncthreads();
    if (t + step < threads) carry = carry + jump * suffixes[t + step];
    jump = jump * jump;
    __syncthreads();
  }

  if (t >= threads) return;
  for (u32 i = run; i-- > 0;) {
    const Fr cell = cells[i];
    cells[i] = carry;
    carry = cell + z * carry;
  }
}

DEVICE u32 reversed(u32 index, u32 bits) { return bits == 0 ? 0 : __brev(index) >> (32 - bits); }

// out[i] = first * base^(i reversed), for i < 2^bits. squares[k] is base^(2^k).
KERNEL(BLOCK) reversed_powers(Fr *out, u32 bits, const Fr *squares, Fr first) {
  const u32 i = thread_index();
  if (i >> bits) return;
  for (u32 k = 0, exponent = reversed(i, bits); exponent != 0; k++, exponent >>= 1) {
    if (exponent & 1) first = first * squares[k];
  }
  out[i] = first;
}

KERNEL(BLOCK) multiply(Fr *values, u32 count, const Fr *factors) {
  const u32 i = thread_index();
  if (i < count) values[i] = values[i] * factors[i];
}

KERNEL(BLOCK) reverse_order(Fr *out, u32 bits, const Fr *values) {
  const u32 i = thread_index();
  if (i >> bits == 0) out[i] = values[reversed(i, bits)];
}

// Up to nine levels of a transform of 2^bits values, in shared memory. Level l splits the values
// into 2^l blocks with one twiddle each. Interpolating runs the levels first..first + levels
// upwards, and evaluating undoes them. Values are in natural order and coefficients in reversed.
KERNEL(BLOCK)
transform(Fr *values, u32 bits, u32 first, u32 levels, const Fr *twiddles, u32 interpolate) {
  __shared__ Fr tile[2 * BLOCK];
  const u32 below = bits - first - levels, mask = (1 << levels) - 1;
  const u32 base = 2 * BLOCK * blockIdx.x, size = 1 << bits;
  // A slot's lowest bits are those that these levels mix. They move up to their place in the index.
  const auto index = [&](u32 slot) {
    const u32 rest = (base + slot) >> levels;
    return (rest >> below << levels | (slot & mask)) << below | (rest & ((1 << below) - 1));
  };

  for (u32 slot = threadIdx.x; slot < 2 * BLOCK && base + slot < size; slot += BLOCK) {
    tile[slot] = values[index(slot)];
  }
  for (u32 step = 0; step < levels; step++) {
    __syncthreads();
    const u32 shift = interpolate ? levels - 1 - step : step, half = 1 << shift;
    const u32 low = threadIdx.x >> shift << (shift + 1) | (threadIdx.x & (half - 1));
    if (base + low >= size) continue;
    const Fr twiddle = twiddles[index(low) >> (below + shift + 1)];
    const Fr a = tile[low], b = tile[low + half];
    const Fr product = (interpolate ? b : a - b) * twiddle;
    tile[low] = a + (interpolate ? product : b);
    tile[low + half] = interpolate ? a - product : product;
  }
  __syncthreads();
  for (u32 slot = threadIdx.x; slot < 2 * BLOCK && base + slot < size; slot += BLOCK) {
    values[index(slot)] = tile[slot];
  }
}
