// Points of a curve y^2 = x^3 + b of odd order, over the field F, and the second half of an MSM.
// None of it runs in constant time.

// Threads in a block. So many points of G2 fill 32 KiB of shared memory.
constexpr u32 CURVE_BLOCK = 128;

// Infinity is (0, 0). No other point has y = 0.
template <class F> struct Affine {
  F x, y;
};

// (x / zz, y / zzz), where zz^3 = zzz^2. Infinity has zz = 0, so zeroed memory holds it.
template <class F> struct Point {
  F x, y, zz, zzz;

  // Only equal summands lead here, so it stays out of the hot loops.
  static __device__ __noinline__ Point doubled(Point p) {
    const F u = p.y + p.y, v = u * u, w = u * v, s = p.x * v;
    const F xx = p.x * p.x, m = xx + xx + xx, x = m * m - s - s;
    return {x, m * (s - x) - w * p.y, v * p.zz, w * p.zzz};
  }

  // The sum of (x, y, zz, zzz) and a point that lies (dx, dy) from it on the same scale.
  static DEVICE Point chord(const Point &p, const F &dx, const F &dy) {
    if (dx.is_zero()) return dy.is_zero() ? doubled(p) : Point{};
    const F square = dx * dx, cube = dx * square, q = p.x * square;
    const F x = dy * dy - cube - q - q;
    return {x, dy * (q - x) - p.y * cube, p.zz * square, p.zzz * cube};
  }

  // Ten products.
  friend DEVICE Point operator+(const Point &p, const Affine<F> &a) {
    if (a.y.is_zero()) return p;
    if (p.zz.is_zero()) return {a.x, a.y, F::one(), F::one()};
    return chord(p, a.x * p.zz - p.x, a.y * p.zzz - p.y);
  }

  // Fourteen products.
  static __device__ __noinline__ Point sum(Point p, Point q) {
    if (q.zz.is_zero()) return p;
    if (p.zz.is_zero()) return q;
    const Point scaled = {p.x * q.zz, p.y * q.zzz, p.zz * q.zz, p.zzz * q.zzz};
    return chord(scaled, q.x * p.zz - scaled.x, q.y * p.zzz - scaled.y);
  }

  friend DEVICE Point operator+(const Point &p, const Point &q) { return sum(p, q); }
};

// Buckets are balanced by cutting the sorted list into runs of RUN, wherever the buckets end. Run r
// leaves its part of bucket b in slot r + b. The slots are again a list sorted by bucket, RUN times
// shorter but for one slot a bucket, so the same step applies to them. Unused slots are zeros.
constexpr u32 RUN = 64;

// Where a bucket starts after so many such steps.
DEVICE u32 start_of(const u32 *starts, u32 bucket, u32 steps) {
  u32 start = starts[bucket];
  for (u32 step = 0; step < steps; step++) start = start / RUN + bucket;
  return start;
}

// `item(i)` is element i of the list after `steps` steps.
template <class F, class Item>
DEVICE void add_run(Point<F> *slots, const u32 *starts, u32 buckets, u32 steps, Item item) {
  const u32 run = thread_index(), last = min(RUN * (run + 1), start_of(starts, buckets, steps));
  u32 bucket = 0, end = 0;
  Point<F> sum = {};
  for (u32 i = RUN * run; i < last; i++) {
    if (i >= end) {
      // The last bucket that starts at or before i. Mostly that is the next one.
      u32 above = buckets;
      if (end != 0 && start_of(starts, min(bucket + 2, buckets), steps) > i) {
        above = min(bucket + 2, buckets);
      }
      while (bucket + 1 < above) {
        const u32 middle = (bucket + above) / 2;
        if (start_of(starts, middle, steps) <= i) {
          bucket = middle;
        } else {
          above = middle;
        }
      }
      end = start_of(starts, bucket + 1, steps);
      sum = {};
    }
    sum = sum + item(i);
    if (i + 1 == min(end, last)) slots[run + bucket] = sum;
  }
}

template <class F>
DEVICE void fill_buckets(Point<F> *slots, const u32 *starts, u32 buckets, const u32 *entries,
                         const Affine<F> *bases) {
  add_run(slots, starts, buckets, 0, [&](u32 i) {
    const u32 entry = entries[i];
    Affine<F> base = bases[entry / 2];
    if (entry & 1) base.y = F::zero() - base.y;
    return base;
  });
}

template <class F>
DEVICE void merge_buckets(Point<F> *slots, const u32 *starts, u32 buckets, u32 steps,
                          const Point<F> *earlier) {
  add_run(slots, starts, buckets, steps, [&](u32 i) { return earlier[i]; });
}

// Each thread sums `span` buckets, times their digits. `span` divides a window's `half` buckets.
template <class F>
DEVICE void weigh_buckets(Point<F> *out, u32 count, u32 span, u32 half, const u32 *starts,
                          u32 steps, const Point<F> *slots) {
  const u32 t = thread_index();
  if (t >= count) return;
  Point<F> running = {}, total = {};
  u32 slot = start_of(starts, (t + 1) * span, steps);
  for (u32 bucket = (t + 1) * span; bucket-- > t * span;) {
    for (const u32 first = start_of(starts, bucket, steps); slot > first;) {
      running = running + slots[--slot];
    }
    total = total + running;
  }
  for (u32 offset = t * span % half; offset != 0; offset >>= 1) {
    if (offset & 1) total = total + running;
    running = Point<F>::doubled(running);
  }
  out[t] = total;
}

// Block b adds up the points b * count..(b + 1) * count.
template <class F> DEVICE void sum_points(Point<F> *out, const Point<F> *points, u32 count) {
  Point<F> sum = {};
  for (u32 i = threadIdx.x; i < count; i += CURVE_BLOCK) sum = sum + points[blockIdx.x * count + i];
  sum = sum_lanes<CURVE_BLOCK>(sum, CURVE_BLOCK);
  if (threadIdx.x == 0) out[blockIdx.x] = sum;
}

#define CURVE_KERNELS(group, F)                                                                    \
  KERNEL(CURVE_BLOCK)                                                                              \
  group##_fill_buckets(Point<F> *slots, const u32 *starts, u32 buckets, const u32 *entries,        \
                       const Affine<F> *bases) {                                                   \
    fill_buckets(slots, starts, buckets, entries, bases);                                          \
  }                                                                                                \
  KERNEL(CURVE_BLOCK)                                                                              \
  group##_merge_buckets(Point<F> *slots, const u32 *starts, u32 buckets, u32 steps,                \
                        const Point<F> *earlier) {                                                 \
    merge_buckets(slots, starts, buckets, steps, earlier);                                         \
  }                                                                                                \
  KERNEL(CURVE_BLOCK)                                                                              \
  group##_weigh_buckets(Point<F> *out, u32 count, u32 span, u32 half, const u32 *starts,           \
                        u32 steps, const Point<F> *slots) {                                        \
    weigh_buckets(out, count, span, half, starts, steps, slots);                                   \
  }                                                                                                \
  KERNEL(CURVE_BLOCK) group##_sum_points(Point<F> *out, const Point<F> *points, u32 count) {       \
    sum_points(out, points, count);                                                                \
  }
