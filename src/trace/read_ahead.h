/* Prefetching for a long array that is read from front to back, with little arithmetic for each byte.
 *
 * The processor's own prefetcher follows each page as a stream apart, so a core draws more from memory when
 * it reads several pages at once. The blocks of a page therefore take turns to ask for a block of the next
 * eight pages: from the first eighth of the furthest page to the last eighth of the nearest. By the time its
 * turn comes, a page has been asked for whole, in order, and side by side with seven others. */
#ifndef HMG_TRACE_READ_AHEAD_H
#define HMG_TRACE_READ_AHEAD_H

#include "hmg/simd.h"

#include <stddef.h>
#include <stdint.h>

enum { HMG_READ_BLOCK = 128, HMG_READ_PAGE = 4096 }; /* bytes */
enum { HMG_READ_STREAMS = 8 };

/* The start of the block to ask for while this address is read. */
HMG_INLINE const char *hmg_block_ahead(const void *in_array)
{
    enum { STREAMS = HMG_READ_STREAMS, BLOCKS = HMG_READ_PAGE / HMG_READ_BLOCK };
#define PAGES_ON(b) (STREAMS - (b) % STREAMS)
#define BLOCK_THERE(b) ((b) % STREAMS * (BLOCKS / STREAMS) + (b) / STREAMS)
#define STEP(b) (PAGES_ON(b) * HMG_READ_PAGE + (BLOCK_THERE(b) - (b)) * HMG_READ_BLOCK)
#define FOUR_STEPS(b) STEP(b), STEP((b) + 1), STEP((b) + 2), STEP((b) + 3)
    static const ptrdiff_t steps[BLOCKS] = {FOUR_STEPS(0),  FOUR_STEPS(4),  FOUR_STEPS(8),  FOUR_STEPS(12),
                                            FOUR_STEPS(16), FOUR_STEPS(20), FOUR_STEPS(24), FOUR_STEPS(28)};
#undef FOUR_STEPS
#undef STEP
#undef BLOCK_THERE
#undef PAGES_ON
    const uintptr_t address = (uintptr_t)in_array;
    return (const char *)in_array - address % HMG_READ_BLOCK + steps[address / HMG_READ_BLOCK % BLOCKS];
}

/* To be called for some address in each block that is read. */
HMG_INLINE void hmg_read_ahead(const void *in_array)
{
    const char *block = hmg_block_ahead(in_array);
    hmg_fetch(block);
    hmg_fetch(block + HMG_READ_BLOCK / 2);
}

#endif
