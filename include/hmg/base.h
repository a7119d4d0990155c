/* What every module needs: index types, errors, memory, files as text, time, threads, BLAS and messages. */
#ifndef HMG_BASE_H
#define HMG_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

typedef int32_t hmg_index;  /* the number of a vertex, a face, a cell or an unknown */
typedef int64_t hmg_offset; /* a size, or a position in a flat array */

#define HMG_NONE (-1) /* an index that names nothing */

#define HMG_MIN(a, b) ((a) < (b) ? (a) : (b))
#define HMG_MAX(a, b) ((a) > (b) ? (a) : (b))
#define HMG_LENGTH(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define HMG_PRINTF(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

/* condition ? yes : no, without a branch: for conditions that the processor cannot foresee. */
static inline hmg_index hmg_choose(bool condition, hmg_index yes, hmg_index no)
{
    return no ^ ((yes ^ no) & -(hmg_index)condition);
}

/* ---- Errors ---- */

/* The values are the program's exit codes. */
typedef enum {
    HMG_OK = 0,
    HMG_NOT_CONVERGED = 1,
    HMG_BAD_INPUT = 2,
    HMG_SYSTEM_FAILURE = 3,
} hmg_status;

/* Failures that a caller can act on, or give advice about. */
typedef enum {
    HMG_CAUSE_OTHER,
    HMG_CAUSE_INDEFINITE,  /* a factorisation met a pivot that is not positive */
    HMG_CAUSE_LARGE_MACRO, /* a macro-element has too many unknowns */
} hmg_cause;

typedef struct {
    hmg_status status;
    hmg_cause cause;
    char message[2048]; /* the cause, the place and what to do next; no final newline */
} hmg_error;

void hmg_error_set(hmg_error *error, hmg_status status, const char *format, ...) HMG_PRINTF(3, 4);

/* Puts context, such as "box.msh:12: ", before the message. */
void hmg_error_prefix(hmg_error *error, const char *format, ...) HMG_PRINTF(2, 3);

/* Records a failure and evaluates to its status. */
#define HMG_FAIL(error, status, ...) (hmg_error_set(error, status, __VA_ARGS__), (status))

/* Returns a failure with a message unless the condition holds. */
#define HMG_CHECK(condition, error, status, ...)                                                             \
    do {                                                                                                     \
        if (!(condition))                                                                                    \
            return HMG_FAIL(error, status, __VA_ARGS__);                                                     \
    } while (0)

/* Passes a failure up. */
#define HMG_TRY(call)                                                                                        \
    do {                                                                                                     \
        const hmg_status tried_ = (call);                                                                    \
        if (tried_ != HMG_OK)                                                                                \
            return tried_;                                                                                   \
    } while (0)

/* ---- Memory ---- */

/* The owner of any number of allocations, which go together. {0} is an empty arena. One thread at a time. */
typedef struct {
    struct hmg_allocation *newest;
} hmg_arena;

/* Zeroed memory on a 64-byte boundary, or NULL with the error set. A count of zero is allowed. */
void *hmg_allocate(hmg_arena *arena, hmg_offset count, size_t size, hmg_error *error);

/* A copy with a new count, zeroed past the old end. The old array (which may be NULL) goes on success. */
void *hmg_reallocate(hmg_arena *arena, void *array, hmg_offset count, size_t size, hmg_error *error);

/* Gives one array back early. Takes time in proportion to the number of newer arrays. NULL is allowed. */
void hmg_release(hmg_arena *arena, const void *array);

void hmg_arena_free(hmg_arena *arena);

/* An arena that is freed on every way out of the enclosing block. */
#define HMG_SCRATCH(name) __attribute__((cleanup(hmg_arena_free))) hmg_arena name = {0}

/* Points `pointer` at `count` zeroed items, or returns the failure. */
#define HMG_NEW(arena, pointer, count, error)                                                                \
    do {                                                                                                     \
        (pointer) = hmg_allocate(arena, count, sizeof *(pointer), error);                                    \
        if (!(pointer))                                                                                      \
            return HMG_SYSTEM_FAILURE;                                                                       \
    } while (0)

#define HMG_RESIZE(arena, pointer, count, error)                                                             \
    do {                                                                                                     \
        void *resized_ = hmg_reallocate(arena, pointer, count, sizeof *(pointer), error);                    \
        if (!resized_)                                                                                       \
            return HMG_SYSTEM_FAILURE;                                                                       \
        (pointer) = resized_;                                                                                \
    } while (0)

/* Turns counts[0..n) into starts[0..n] in place, and returns their sum. */
hmg_offset hmg_counts_to_starts(hmg_offset *counts, hmg_offset n);

/* Items 0..n-1 listed by key, in increasing order within each key. */
typedef struct {
    hmg_offset *start; /* [num_keys + 1] */
    hmg_index *items;  /* [start[num_keys]] */
} hmg_buckets;

/* Items whose key is HMG_NONE are left out. */
hmg_status hmg_buckets_create(hmg_arena *arena, hmg_index n, const hmg_index *keys, hmg_index num_keys,
                              hmg_buckets *buckets, hmg_error *error);

/* order[0..n) = the items 0..n-1 by increasing key, and in their own order within a key. For short lists. */
void hmg_order_by_key(int n, const uint8_t *keys, int *order);

/* Joins the sets of two items. parent: [items] at first each item itself, and always it or an earlier one. */
void hmg_unite(hmg_index *parent, hmg_index a, hmg_index b);

/* Replaces n parents by the numbers of their sets, in the order of the first items. Returns how many. */
hmg_index hmg_number_sets(hmg_index n, hmg_index *parent);

/* Bytes that this process may still take, by the machine, its control group and its resource limits.
 * `limit`, unless NULL, receives the name of the tightest of them. */
double hmg_memory_available(const char **limit);

/* The same by the resource limits alone, which also count memory that is never touched. May be infinite. */
double hmg_address_space_available(const char **limit);

/* The same without the resource limits: what this process shares with the others on its machine. */
double hmg_shared_memory_available(const char **limit);

hmg_offset hmg_peak_memory(void); /* the largest resident size so far, in bytes */

/* ---- Files as text ---- */

typedef struct {
    char *data; /* [size + 1] ends with a zero byte */
    hmg_offset size;
} hmg_text;

/* The whole of a file, a pipe or a device. */
hmg_status hmg_read_file(hmg_arena *arena, const char *path, hmg_text *text, hmg_error *error);

/* Drops a byte-order mark and turns UTF-16 into UTF-8. `path` is for messages. */
hmg_status hmg_decode_text(hmg_arena *arena, const char *path, hmg_text *text, hmg_error *error);

/* ---- Time and threads ---- */

double hmg_now(void); /* wall seconds since some fixed moment */

/* Sets the number of threads, and holds BLAS to one. Call it first. A count of 0 stands for OMP_NUM_THREADS,
 * or else the cores and the CPU quota. Returns the name of a limit that allows fewer, or NULL. */
const char *hmg_threads_start(int count);
/* That default for one of several processes, of which so many run on its cores and so many on its machine. */
int hmg_default_threads(int on_cores, int on_machine);

int hmg_thread_count(void);
int hmg_threads_at_hand(void); /* for a loop that starts here: one, if this is within another */
int hmg_thread_id(void);

/* A loop over fewer light items than this is quicker on one thread. */
#define HMG_LEAST_FOR_THREADS 8192

/* A range length for n heavy items: enough ranges to balance the load, and long ones where n allows. */
static inline hmg_offset hmg_chunk_size(hmg_offset n)
{
    return HMG_MIN(n / 64 + 1, 256);
}

#ifdef _OPENMP
#define HMG_PRAGMA(text) _Pragma(#text)
#else
#define HMG_PRAGMA(text) /* gcc would take the pragma that it ignores for the body of a loop */
#endif

typedef struct {
    hmg_offset begin, end;
} hmg_range;

enum { HMG_MOST_SHARES = 32 }; /* more threads than that work on a share together */

/* The items of a loop that no thread has taken yet. No result may depend on who takes which. */
typedef struct {
    int threads, count;
    hmg_offset least; /* the length of the shortest piece */
    struct {
        _Alignas(64) _Atomic int count;
    } working; /* threads that have a piece */
    struct {
        _Alignas(64) _Atomic uint64_t range;
    } left[HMG_MOST_SHARES];
} hmg_shares;

/* Divides items 0..n-1, as many as a hmg_index counts, among `shares->threads` threads. Returns `shares`. */
hmg_shares *hmg_shares_deal(hmg_shares *shares, hmg_offset n, bool is_worth_threads);

/* Replaces the calling thread's piece, which is {0} at first, by its next. False when none is left. */
bool hmg_shares_take(hmg_shares *shares, hmg_range *piece);

/* In a parallel region: the loop over the items `i` that fall to this thread. */
#define HMG_FOR_SHARE(i, shares)                                                                             \
    for (hmg_range piece_ = {0}; hmg_shares_take(shares, &piece_);)                                          \
        for (hmg_index i = (hmg_index)piece_.begin, end_ = (hmg_index)piece_.end; (i) < end_; (i)++)

/* The loop over i = 0..n-1, on all threads if n is more than `few`. */
#define HMG_SHARED_FOR(i, n, few)                                                                            \
    for (hmg_shares room_, *shares_ = hmg_shares_deal(&room_, n, (n) > (few)); shares_; shares_ = NULL)      \
        HMG_PRAGMA(omp parallel if (shares_->threads > 1))                                                   \
    HMG_FOR_SHARE (i, shares_)

/* The distance between threads' scratch arrays of n doubles that keeps them off each other's cache lines. */
static inline hmg_offset hmg_per_thread(hmg_offset n)
{
    return (n + 31) & ~(hmg_offset)15;
}

/* Work on items [begin, end), with the scratch space of `thread`. */
typedef hmg_status (*hmg_range_work)(void *context, hmg_offset begin, hmg_offset end, int thread,
                                     hmg_error *error);

/* Runs `work` on [0, n) in ranges of `chunk` items, on all threads. The ranges do not depend on the thread
 * count (begin / chunk numbers them), and neither does a failure: it is that of the first range to fail. */
hmg_status hmg_parallel_for(hmg_offset n, hmg_offset chunk, hmg_range_work work, void *context,
                            hmg_error *error);

/* ---- BLAS ---- */

/* Every call of BLAS or LAPACK goes through this, so that its result is that of one thread. */
#define HMG_BLAS(call)                                                                                       \
    do {                                                                                                     \
        const int threads_ = hmg_blas_enter();                                                               \
        call;                                                                                                \
        hmg_blas_leave(threads_);                                                                            \
    } while (0)

int hmg_blas_enter(void);
void hmg_blas_leave(int threads);

/* Has an effect only before the libraries start. */
void hmg_blas_forestall_threads(void);

const char *hmg_openblas_configuration(void); /* NULL for another BLAS */

enum { HMG_BLAS_BUFFER = 129 << 20 }; /* bytes of address space that each thread needs, and hardly touches */

/* Obtains the buffers now, as far as they fit. While some are unclaimed, a call of BLAS may never return
 * unless that much address space is left. */
void hmg_blas_claim_buffers(void);
double hmg_blas_unclaimed_bytes(void);

/* ---- Messages ---- */

/* Where warnings and progress go. A NULL log is silent. */
typedef struct {
    FILE *stream;
    bool show_progress; /* the stream is a terminal, and the user wants to see progress */
    bool line_is_open;  /* a progress line is on show */
    _Atomic hmg_offset items_done;
    double last_shown; /* when progress was last drawn, or first reported */
    int num_warnings;
    char **warnings;   /* [num_warnings] as they were printed, for the record */
    bool lost_warning; /* for want of memory */
    hmg_arena arena;
} hmg_log;

/* Not from within a parallel region. */
void hmg_warn(hmg_log *log, const char *format, ...) HMG_PRINTF(2, 3);

/* Shows "stage: 42%", or the stage alone for a negative fraction, a few times a second at most.
 * Inside a parallel region any thread may call it; only the first draws. */
void hmg_progress(hmg_log *log, const char *stage, double fraction);

/* The same in a parallel loop over `total` items, from each thread as it starts on some more. */
void hmg_progress_by(hmg_log *log, const char *stage, hmg_offset items, hmg_offset total);

/* Wipes the progress line, before anything else is printed. */
void hmg_progress_clear(hmg_log *log);

#endif
