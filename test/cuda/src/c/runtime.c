// Runs the blocks of a launch. Follows runtime.h and a module's tables in one translation unit.

#include <setjmp.h>

// `Launch::run` in launch.rs reads these.
enum { ILLEGAL_ADDRESS = 1, MISALIGNED_ADDRESS, TRAP, SPLIT_BARRIER };

#define MAX_THREADS 1024
// The shared memory of a block, and room to align each variable.
#define SHARED_BYTES (48 * 1024 + 16 * VARIABLES)

#ifdef __x86_64__
// `swapcontext` makes a system call, which would cost more than most threads' work.
typedef void *Context;

__attribute__((naked, noipa)) static void swap(Context *from, Context *to) {
    __asm__("push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15;"
            "mov %rsp, (%rdi); mov (%rsi), %rsp;"
            "pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp; ret");
}

static void prepare(Context *context, u8 *stack, u64 size, void (*start)(void)) {
    void **end = (void **)(stack + size);
    end[-1] = 0;
    end[-2] = start;
    *context = end - 8;
}
#else
#include <ucontext.h>
typedef ucontext_t Context;
#define swap swapcontext

static void prepare(Context *context, u8 *stack, u64 size, void (*start)(void)) {
    getcontext(context);
    context->uc_stack = (stack_t){.ss_sp = stack, .ss_size = size};
    makecontext(context, start, 0);
}
#endif

// A thread that can wait at a barrier. It lies at the end of its own stack.
typedef struct {
    Thread thread;
    Context context;
    // The barrier it waits at, or 0 once it has exited.
    u32 place;
} Fiber;

typedef struct Worker {
    jmp_buf escape;
    Context scheduler;
    Region shared[VARIABLES];
} Worker;

static __thread Fiber *starting;

FAULT static void fault(Thread *t, u32 kind, u64 address) {
    u32 none = 0;
    if (__atomic_compare_exchange_n(&t->launch->fault, &none, kind, 0, __ATOMIC_RELAXED, __ATOMIC_RELAXED))
        t->launch->fault_address = address;
    _longjmp(t->worker->escape, 1);
}

void bad_access(Thread *t, u64 address, u64 size) {
    fault(t, address & (size - 1) ? MISALIGNED_ADDRESS : ILLEGAL_ADDRESS, address);
}

void trap(Thread *t) { fault(t, TRAP, 0); }

// Resolves a generic address that is not in a live local frame.
u8 *any_at(Thread *t, u64 address, u64 size) {
    switch (address - OFFSET(address)) {
    case SHARED_WINDOW: return variable_at(t, t->shared, SHARED_WINDOW, OFFSET(address), size);
    case CONST_WINDOW: return variable_at(t, constants, CONST_WINDOW, OFFSET(address), size);
    case PARAM_WINDOW: return param_at(t, OFFSET(address), size);
    default: return global_at(t, address, size);
    }
}

void barrier(Thread *t, u32 place) {
    Fiber *fiber = (Fiber *)t;
    fiber->place = place;
    swap(&fiber->context, &t->worker->scheduler);
}

static void run_thread(Thread *t) {
    const Kernel *kernel = kernels + t->launch->kernel;
    _Alignas(16) u8 local[kernel->local_size + 1];
    t->local = local;
    t->flip = t->launch->corrupt;
    kernel->run(t, 0);
}

static void run_fiber(void) {
    Fiber *fiber = starting;
    run_thread(&fiber->thread);
    barrier(&fiber->thread, 0);
}

static void locate(u32 *index, const u32 *size, u64 n) {
    index[0] = n % size[0];
    index[1] = n / size[0] % size[1];
    index[2] = n / size[0] / size[1];
}

// Runs every thread up to its next barrier, in turn, until all have exited.
static void run_in_step(Thread *t, u32 threads, u1 reverse, u8 *stacks, u64 stride) {
    Fiber *fibers[MAX_THREADS];
    for (u32 i = 0; i < threads; i++) {
        // The stacks end at different offsets, or they would all share a few cache sets.
        u64 size = (stride - sizeof(Fiber) - i * 832 % 65536) & ~63ull;
        Fiber *fiber = fibers[i] = (Fiber *)(stacks + i * stride + size);
        fiber->thread = *t;
        locate(fiber->thread.tid, t->launch->block, reverse ? threads - 1 - i : i);
        prepare(&fiber->context, stacks + i * stride, size, run_fiber);
    }
    while (threads) {
        u32 waiting = 0;
        for (u32 i = 0; i < threads; i++) {
            Fiber *fiber = starting = fibers[i];
            swap(&t->worker->scheduler, &fiber->context);
            if (!fiber->place) continue;
            fibers[waiting++] = fiber;
            if (fiber->place != fibers[0]->place) fault(t, SPLIT_BARRIER, 0);
        }
        threads = waiting;
    }
}

// Takes blocks until none is left. `stacks` is null for a kernel without barriers.
__attribute__((visibility("default"))) void run_blocks(Launch *launch, u8 *stacks, u64 stride) {
    Worker worker;
    _Alignas(16) u8 shared[SHARED_BYTES];
    u64 used = 0;
    __builtin_memset(worker.shared, 0, sizeof worker.shared);
    for (u32 i = 0; i < shared_variables; i++) {
        u32 size = kernels[launch->kernel].shared_sizes[i];
        worker.shared[i + 1] = (Region){shared + used, size};
        used += (size + 15) & ~15;
    }
    Thread t = {launch, &worker, launch->allocations, worker.shared};
    u64 blocks = (u64)launch->grid[0] * launch->grid[1] * launch->grid[2];
    u32 threads = launch->block[0] * launch->block[1] * launch->block[2];
    if (_setjmp(worker.escape)) return;
    while (!__atomic_load_n(&launch->fault, __ATOMIC_RELAXED)) {
        u64 n = __atomic_fetch_add(&launch->next_block, 1, __ATOMIC_RELAXED);
        if (n >= blocks) return;
        u64 block = launch->serial & 2 ? blocks - 1 - n : n;
        u1 reverse = (block + launch->serial) & 1;
        locate(t.ctaid, launch->grid, block);
        __builtin_memset(shared, GARBAGE, used);
        if (stacks) {
            run_in_step(&t, threads, reverse, stacks, stride);
            continue;
        }
        for (u32 i = 0; i < threads; i++) {
            locate(t.tid, launch->block, reverse ? threads - 1 - i : i);
            run_thread(&t);
        }
    }
}
