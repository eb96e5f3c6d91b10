// Sums of points in G1.

CURVE_KERNELS(g1, Fq)

// out[commitment][run][column] is the sum of the bases at that column's set bits, in a run of `run`
// groups. A thread skips to its next set bit, so the threads of a warp add in step.
KERNEL(CURVE_BLOCK)
commit_bits(Point<Fq> *out, u32 count, const u16 *bits, u32 columns, u32 stride, u32 groups,
            u32 run, const Affine<Fq> *bases) {
  const u32 t = thread_index();
  if (t >= count) return;
  const u32 runs = (groups + run - 1) / run, column = t % stride;
  const u16 *slices = bits + t / stride / runs * stride + column;
  u32 group = t / stride % runs * run, slice = 0;
  const u32 last = min(group + run, groups);
  Point<Fq> sum = {};
  while (true) {
    while (slice == 0 && group < last) slice = slices[group++ * columns];
    if (slice == 0) break;
    const u32 row = 16 * (group - 1) + __ffs(slice) - 1;
    slice &= slice - 1;
    sum = sum + bases[row * stride + column];
  }
  out[t] = sum;
}
