// What every module shares. NVRTC has no system headers, so the host puts these files before a
// module's own text in place of `#include`.
//
// A kernel's items are numbered in 32 bits. The host refuses a launch with more.

typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;

#define DEVICE __device__ __forceinline__
// Asking for only one block on each multiprocessor keeps ptxas from spilling to fit in more.
#define KERNEL(threads) extern "C" __global__ void __launch_bounds__(threads, 1)

// Threads in a block, unless a kernel says otherwise.
constexpr u32 BLOCK = 256;

DEVICE u32 thread_index() { return blockIdx.x * blockDim.x + threadIdx.x; }

// Adds up each run of `lanes` threads into the run's first thread. `lanes` is a power of two, at
// most `THREADS`, and every thread of the block must call this.
template <u32 THREADS, class T> DEVICE T sum_lanes(T value, u32 lanes) {
  __shared__ T slots[THREADS];
  const u32 lane = threadIdx.x & (lanes - 1);
#pragma unroll 1
  for (u32 half = lanes / 2; half > 0; half /= 2) {
    // Each step has slots of its own, so one barrier a step is enough.
    if (lane >= half && lane < 2 * half) slots[threadIdx.x] = value;
    __syncthreads();
    if (lane < half) value = value + slots[threadIdx.x + half];
  }
  return value;
}
