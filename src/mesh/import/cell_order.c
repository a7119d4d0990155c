/* Sorts cells for locality, by recursive bisection at the median.
 *
 * Each cut goes across the direction in which the patch is the most cells long. A tensor mesh of 2^L cells a
 * side thus comes out in Morton order, however unevenly it is spaced. Coordinates are rounded to integers
 * first, so that the round-off in a file, or a change of units, does not decide between cells in one row. */
#include "cell_order.h"

void hmg_sort_item_place(hmg_sort_item *item, const hmg_box *box, const hmg_box *whole)
{
    const double steps = 1e9 / 1.0471975511965976; /* irrational: no simple fraction lies between two steps */

    for (int d = 0; d < 3; d++) {
        const double extent = whole->upper[d] - whole->lower[d];
        const double scale = extent > 1e-200 ? steps / extent : 0;
        const double half_width = (box->upper[d] - box->lower[d]) / 2;
        item->centre[d] = (int32_t)((box->lower[d] - whole->lower[d] + half_width) * scale + 0.3);
        item->half_width[d] = (int32_t)(half_width * scale + 0.3);
    }
}

/* Where the lengths are about equal, the last axis is cut first. */
static int longest_axis(const hmg_sort_item *items, hmg_index count)
{
    int32_t lower[3] = {INT32_MAX, INT32_MAX, INT32_MAX}, upper[3] = {0};
    int64_t widths[3] = {0};
    for (hmg_index i = 0; i < count; i++)
        for (int d = 0; d < 3; d++) {
            lower[d] = HMG_MIN(lower[d], items[i].centre[d] - items[i].half_width[d]);
            upper[d] = HMG_MAX(upper[d], items[i].centre[d] + items[i].half_width[d]);
            widths[d] += items[i].half_width[d];
        }
    int axis = 0;
    double longest = 0;
    for (int d = 2; d >= 0; d--) {
        const double length = widths[d] > 0 ? (double)(upper[d] - lower[d]) / (double)widths[d] : 0;
        if (length > 1.013 * longest) {
            axis = d;
            longest = length;
        }
    }
    return axis;
}

/* The next axis breaks ties. */
static int64_t key_of(const hmg_sort_item *item, int axis)
{
    return (int64_t)item->centre[axis] << 32 | item->centre[axis > 0 ? axis - 1 : 1];
}

/* Moves the items with keys below `bound` to the front, and counts them. No branch depends on the keys. */
static hmg_index partition(hmg_sort_item *items, hmg_index count, int axis, int64_t bound)
{
    hmg_index below = 0;
    for (hmg_index i = 0; i < count; i++) {
        const bool is_below = key_of(&items[i], axis) < bound;
        const hmg_sort_item item = items[i];
        items[i] = items[below];
        items[below] = item;
        below += is_below;
    }
    return below;
}

/* An estimate of the key with `wanted` items below it, from a sorted sample. */
static int64_t choose_pivot(const hmg_sort_item *items, hmg_index count, hmg_index wanted, int axis)
{
    enum { MOST = 31 };
    const int size = count > 2000 ? MOST : count > 100 ? 9 : count > 12 ? 3 : 1;
    int64_t sample[MOST] = {0};
    uint32_t fraction = 0;
    for (int i = 0; i < size; i++) {
        fraction += 2654435769U; /* steps of the golden ratio, which no pattern in a file follows */
        const int64_t key = key_of(&items[(uint64_t)fraction * (uint64_t)count >> 32], axis);
        int j = i;
        for (; j > 0 && sample[j - 1] > key; j--)
            sample[j] = sample[j - 1];
        sample[j] = key;
    }
    return sample[(int64_t)wanted * size / count];
}

/* Quickselect: brings the `wanted` lowest items to the front. */
static void select_lowest(hmg_sort_item *items, hmg_index count, hmg_index wanted, int axis)
{
    while (wanted > 0 && wanted < count) {
        const int64_t pivot = choose_pivot(items, count, wanted, axis);
        hmg_index below = partition(items, count, axis, pivot);
        if (below == 0) {
            below = partition(items, count, axis, pivot + 1);
            if (below >= wanted)
                return; /* the cut falls among equal keys */
        }
        if (wanted < below) {
            count = below;
        } else {
            items += below;
            count -= below;
            wanted -= below;
        }
    }
}

static void bisect(hmg_sort_item *items, hmg_index count)
{
    while (count > 1) {
        /* Even, so that cells 2i and 2i + 1 are a pair. */
        const hmg_index half = count > 2 ? (count + 2) / 4 * 2 : 1;
        select_lowest(items, count, half, longest_axis(items, count));
        if (half > HMG_CELL_CHUNK) {
#pragma omp task firstprivate(items, half)
            bisect(items, half);
        } else {
            bisect(items, half);
        }
        items += half;
        count -= half;
    }
}

void hmg_sort_for_locality(hmg_sort_item *items, hmg_index count)
{
#pragma omp parallel if (count > 4 * HMG_CELL_CHUNK)
#pragma omp single
    bisect(items, count);
}
