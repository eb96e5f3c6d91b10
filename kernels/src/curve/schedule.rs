//! Shares passes over the points among threads.
//!
//! A pass fills one set of buckets. Splitting a pass means totalling its buckets once more, so
//! passes stay whole unless a thread would otherwise sit idle.

use std::ops::Range;

use rayon::prelude::*;

/// The fewest additions that are worth a set of buckets and a task of their own.
const SMALLEST_PART: usize = 1 << 11;

/// Calls `run(pass, range)` on ranges that cover `0..items` once for each pass, and returns every
/// result with its pass. `costs` gives each pass's additions, heaviest first.
pub(super) fn run_passes<T: Send>(
    costs: &[usize],
    items: usize,
    run: &(dyn Fn(usize, Range<usize>) -> T + Sync),
) -> Vec<(usize, T)> {
    let threads = rayon::current_num_threads();
    let share = costs.iter().sum::<usize>().div_ceil(threads).max(1);
    let stragglers = costs.len() % threads;
    let tasks = costs.iter().enumerate().flat_map(|(pass, &cost)| {
        let mut parts = cost.div_ceil(share);
        if pass >= costs.len() - stragglers {
            parts = parts.max(balanced_parts(stragglers, threads));
        }
        let parts = parts.min(cost / SMALLEST_PART).min(items).max(1);
        (0..parts).map(move |part| (pass, items * part / parts..items * (part + 1) / parts))
    });
    // Unlike an indexed iterator, the bridge hands out tasks in order, so the small ones come last.
    let tasks = tasks.par_bridge();
    tasks
        .map(|(pass, range)| (pass, run(pass, range)))
        .collect()
}

/// The fewest parts for each of `passes` equal passes that keep the threads nine tenths busy.
fn balanced_parts(passes: usize, threads: usize) -> usize {
    let busy = |tasks: usize| 10 * tasks >= 9 * tasks.next_multiple_of(threads);
    (1..threads)
        .find(|parts| busy(parts * passes))
        .unwrap_or(threads)
}
