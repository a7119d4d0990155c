/* How threads divide a loop: each works up through a share of its own, and then helps with the others'.
 *
 * So a thread comes back to the same part of the mesh in loop after loop, finds it in its cache, and reads it
 * as one stream. Yet cores differ in speed, and items in weight: the pieces shrink as a share runs out, and
 * a helper takes them from the far end, so all finish together. */
#include "hmg/base.h"

#include <stdatomic.h>

enum { PIECES_OF_REST = 4, FINEST_PIECES = 256 };

static const double longest_wait = 2e-4; /* seconds */

static uint64_t pack(hmg_offset begin, hmg_offset end)
{
    return (uint64_t)begin << 32 | (uint64_t)end;
}

hmg_shares *hmg_shares_deal(hmg_shares *shares, hmg_offset n, bool is_worth_threads)
{
    shares->threads = is_worth_threads ? hmg_threads_at_hand() : 1;
    const int count = shares->count = HMG_MIN(shares->threads, HMG_MOST_SHARES);
    shares->least = count == 1 ? n : n / count / FINEST_PIECES + 1;
    atomic_init(&shares->working.count, 0);
    for (int s = 0; s < count; s++)
        atomic_init(&shares->left[s].range,
                    pack((n * s + count - 1) / count, (n * (s + 1) + count - 1) / count));
    return shares;
}

static bool take_from(_Atomic uint64_t *share, hmg_offset least, bool is_own, hmg_range *piece)
{
    uint64_t seen = atomic_load_explicit(share, memory_order_relaxed), rest = 0;
    do {
        const hmg_offset begin = (hmg_offset)(seen >> 32), end = (hmg_offset)(uint32_t)seen;
        if (begin == end)
            return false;
        const hmg_offset length = HMG_MIN(end - begin, HMG_MAX(least, (end - begin) / PIECES_OF_REST));
        *piece = is_own ? (hmg_range){begin, begin + length} : (hmg_range){end - length, end};
        rest = is_own ? pack(piece->end, end) : pack(begin, piece->begin);
    } while (!atomic_compare_exchange_weak(share, &seen, rest));
    return true;
}

/* A thread that sleeps is slow to wake, and one that spins takes the core from other processes. So OpenMP's
 * own waits are kept short, and a thread stays awake only for others that are at their last pieces. */
static void wait_for_last_pieces(const hmg_shares *shares)
{
    const double end = hmg_now() + longest_wait;
    while (atomic_load_explicit(&shares->working.count, memory_order_relaxed) > 0 && hmg_now() < end)
        continue;
}

bool hmg_shares_take(hmg_shares *shares, hmg_range *piece)
{
    const int count = shares->count, own = hmg_thread_id() * count / shares->threads;
    const bool was_working = piece->end > 0;
    bool has_piece = false;
    for (int k = 0; k < count && !has_piece; k++)
        has_piece = take_from(&shares->left[(own + k) % count].range, shares->least, k == 0, piece);
    if (shares->threads == 1)
        return has_piece;
    if (has_piece != was_working)
        atomic_fetch_add_explicit(&shares->working.count, has_piece ? 1 : -1, memory_order_relaxed);
    if (!has_piece)
        wait_for_last_pieces(shares);
    return has_piece;
}
