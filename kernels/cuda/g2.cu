// Sums of points in G2.

// c0 + c1 * u, where u^2 = -1.
struct Fq2 {
  Fq c0, c1;

  static DEVICE Fq2 zero() { return {}; }
  static DEVICE Fq2 one() { return {Fq::one(), Fq::zero()}; }

  DEVICE bool is_zero() const { return c0.is_zero() && c1.is_zero(); }

  // Karatsuba. Inlined, one addition of points would outgrow the instruction cache.
  static __device__ __noinline__ Fq2 product(Fq2 a, Fq2 b) {
    const Fq low = a.c0 * b.c0, high = a.c1 * b.c1;
    return {low - high, (a.c0 + a.c1) * (b.c0 + b.c1) - low - high};
  }

  friend DEVICE Fq2 operator+(const Fq2 &a, const Fq2 &b) { return {a.c0 + b.c0, a.c1 + b.c1}; }
  friend DEVICE Fq2 operator-(const Fq2 &a, const Fq2 &b) { return {a.c0 - b.c0, a.c1 - b.c1}; }
  friend DEVICE Fq2 operator*(const Fq2 &a, const Fq2 &b) { return product(a, b); }
};

CURVE_KERNELS(g2, Fq2)
