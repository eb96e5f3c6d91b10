// The first half of an MSM: a counting sort of the scalars' signed digits by bucket.
//
// With windows of `width` bits a digit lies in (-2^(width - 1), 2^(width - 1)]. A digit d of window
// w belongs to bucket w * 2^(width - 1) + |d| - 1, and a zero to none.

constexpr u32 SCAN = 1024;

// Calls visit(bucket, negative) for each digit that is not zero.
template <class Visit> DEVICE void for_each_digit(Fr scalar, u32 width, u32 windows, Visit visit) {
  Limbs rest = scalar.canonical();
  const u32 half = 1 << (width - 1);
  u32 carry = 0;
  for (u32 window = 0; window < windows; window++) {
    const u32 raw = (rest.v[0] & (2 * half - 1)) + carry;
#pragma unroll
    for (int i = 0; i < 7; i++) rest.v[i] = __funnelshift_r(rest.v[i], rest.v[i + 1], width);
    rest.v[7] >>= width;
    carry = raw > half;
    const u32 size = carry ? 2 * half - raw : raw;
    if (size != 0) visit(window * half + size - 1, carry);
  }
}

// `counts` starts as zeros.
KERNEL(BLOCK) count_digits(u32 *counts, const Fr *scalars, u32 count, u32 width, u32 windows) {
  const u32 i = thread_index();
  if (i >= count) return;
  for_each_digit(scalars[i], width, windows,
                 [&](u32 bucket, u32) { atomicAdd(&counts[bucket], 1); });
}

// One block. starts[b] is the sum of the counts before b, for b up to `buckets`.
KERNEL(SCAN) bucket_starts(u32 *starts, const u32 *counts, u32 buckets) {
  __shared__ u32 sums[SCAN];
  const u32 t = threadIdx.x, run = buckets / SCAN + 1;
  u32 own = 0;
  for (u32 b = t * run; b < min((t + 1) * run, buckets); b++) own += counts[b];
  u32 sum = own;
  for (u32 step = 1; step < SCAN; step *= 2) {
    sums[t] = sum;
    __syncthreads();
    if (t >= step) sum += sums[t - step];
    __syncthreads();
  }
  sum -= own;
  for (u32 b = t * run; b < min((t + 1) * run, buckets + 1); b++) {
    starts[b] = sum;
    if (b < buckets) sum += counts[b];
  }
}

// An entry is twice the scalar's index, plus one if the digit is negative. This uses up `counts`.
// The order within a bucket varies from run to run, which no sum shows.
KERNEL(BLOCK)
sort_digits(u32 *entries, u32 *counts, const u32 *starts, const Fr *scalars, u32 count, u32 width,
            u32 windows) {
  const u32 i = thread_index();
  if (i >= count) return;
  for_each_digit(scalars[i], width, windows, [&](u32 bucket, u32 negative) {
    entries[starts[bucket] + atomicAdd(&counts[bucket], ~0u) - 1] = 2 * i + negative;
  });
}
