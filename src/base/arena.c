/* Checked allocation. */
#include "hmg/base.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { ALIGNMENT = 64, PAGE = 64 * ALIGNMENT, HUGE_PAGE = 2 << 20 };

struct hmg_allocation {
    struct hmg_allocation *older;
    void *data;
    size_t bytes;
};

/* Large arrays come straight from the kernel: they arrive zeroed, return to it when freed, and are touched
 * first by all threads. Lesser ones would be mostly small pages at their two ends, and do better to use the
 * heap's again. */
static bool is_mapped(size_t bytes)
{
    return bytes >= (size_t)4 * HUGE_PAGE;
}

/* Huge pages are several times cheaper to touch first. This asks for those around the array and one more, so
 * that it can share them with its neighbours in the heap. */
static void prefer_huge_pages(char *data, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    const size_t before = (uintptr_t)data % HUGE_PAGE;
    madvise(data - before, ((before + bytes) / HUGE_PAGE + 2) * HUGE_PAGE, MADV_HUGEPAGE);
#else
    (void)data, (void)bytes;
#endif
}

/* Has the threads share the kernel's work of providing pages. Left to the first touch, that would fall to one
 * of them wherever a loop is serial, and to all of them at once where they meet on a huge page. */
static void provide_pages(char *pages, size_t length)
{
#ifdef MADV_POPULATE_WRITE
    /* The small pages at the two ends go last, and in small pieces, so that the threads finish together. */
    const ptrdiff_t end = (ptrdiff_t)length, piece = HUGE_PAGE / 8;
    const ptrdiff_t head = HMG_MIN((ptrdiff_t)(-(uintptr_t)pages % HUGE_PAGE), end);
    const ptrdiff_t tail = end - (end - head) % HUGE_PAGE;
    const ptrdiff_t parts[3][3] = {{head, tail, HUGE_PAGE}, {0, head, piece}, {tail, end, piece}};
#pragma omp parallel if (hmg_threads_at_hand() > 1)
    for (int i = 0; i < 3; i++) {
        const ptrdiff_t last = parts[i][1], step = parts[i][2];
#pragma omp for schedule(dynamic) nowait
        for (ptrdiff_t at = parts[i][0]; at < last; at += step)
            madvise(pages + at, (size_t)HMG_MIN(step, last - at), MADV_POPULATE_WRITE);
    }
#else
    (void)pages;
    (void)length;
#endif
}

static void *obtain_from_heap(size_t bytes)
{
    const size_t piece = 1 << 16;
    void *data = NULL;
    if (posix_memalign(&data, ALIGNMENT, HMG_MAX(bytes, 1)) != 0)
        return NULL;
    if (bytes < 4 * piece)
        return memset(data, 0, bytes);
    prefer_huge_pages(data, bytes);
    HMG_SHARED_FOR (i, (hmg_offset)((bytes + piece - 1) / piece), 3)
        memset((char *)data + (size_t)i * piece, 0, HMG_MIN(piece, bytes - (size_t)i * piece));
    return data;
}

/* Vectors that are walked side by side must not all start at the same place in a page, or they fight for the
 * same cache sets and their loads wait for each other's stores. So each starts a little way in, by a hash of
 * its address. */
static void *obtain(size_t bytes)
{
    if (!is_mapped(bytes))
        return obtain_from_heap(bytes);

    char *pages = mmap(NULL, bytes + PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED)
        return NULL;
    prefer_huge_pages(pages, bytes + PAGE);
    provide_pages(pages, bytes + PAGE);
    return pages + ((uint64_t)(uintptr_t)pages * 0x9e3779b97f4a7c15U >> 58) * ALIGNMENT;
}

static void give_back(struct hmg_allocation *allocation)
{
    if (is_mapped(allocation->bytes))
        munmap((char *)allocation->data - (uintptr_t)allocation->data % PAGE, allocation->bytes + PAGE);
    else
        free(allocation->data);
    free(allocation);
}

/* The kernel promises more memory than it has, and kills the process when that is touched. Asking first turns
 * that into an error. */
static bool may_fit(size_t bytes)
{
    const size_t worth_asking = (size_t)8 << 20;
    return bytes < worth_asking || (double)bytes <= hmg_memory_available(NULL);
}

void *hmg_allocate(hmg_arena *arena, hmg_offset count, size_t size, hmg_error *error)
{
    size_t bytes = 0;
    const bool countable = count >= 0 && !__builtin_mul_overflow((size_t)count, size, &bytes);
    struct hmg_allocation *allocation = countable && may_fit(bytes) ? malloc(sizeof *allocation) : NULL;
    void *data = allocation ? obtain(bytes) : NULL;
    if (!data) {
        free(allocation);
        hmg_error_set(error, HMG_SYSTEM_FAILURE,
                      "out of memory: %.0f more bytes were needed; use a coarser mesh or a lower degree, or "
                      "raise the memory limit",
                      (double)count * (double)size);
        return NULL;
    }
    *allocation = (struct hmg_allocation){.older = arena->newest, .data = data, .bytes = bytes};
    arena->newest = allocation;
    return data;
}

/* The link that points at the array's record, or the list's final NULL. */
static struct hmg_allocation **find(hmg_arena *arena, const void *array)
{
    struct hmg_allocation **link = &arena->newest;
    while (*link && (*link)->data != array)
        link = &(*link)->older;
    return link;
}

void *hmg_reallocate(hmg_arena *arena, void *array, hmg_offset count, size_t size, hmg_error *error)
{
    const struct hmg_allocation *old = array ? *find(arena, array) : NULL;
    void *data = hmg_allocate(arena, count, size, error);
    if (data && old) {
        memcpy(data, array, HMG_MIN(old->bytes, (size_t)count * size));
        hmg_release(arena, array);
    }
    return data;
}

void hmg_release(hmg_arena *arena, const void *array)
{
    if (!array)
        return;
    struct hmg_allocation **link = find(arena, array);
    struct hmg_allocation *allocation = *link;
    if (allocation) {
        *link = allocation->older;
        give_back(allocation);
    }
}

void hmg_arena_free(hmg_arena *arena)
{
    while (arena->newest) {
        struct hmg_allocation *allocation = arena->newest;
        arena->newest = allocation->older;
        give_back(allocation);
    }
}
