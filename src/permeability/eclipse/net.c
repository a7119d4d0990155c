/* From the arrays of an Eclipse deck to the net permeability of each box, and the boxes' widths. */
#include "deck.h"

#include <math.h>
#include <string.h>

static bool differ(double a, double b)
{
    return fabs(a - b) > 1e-6 * fmax(fabs(a), fabs(b));
}

/* Each slice of boxes across the axis takes the mean of the widths that it was given. A layer that was given
 * none has those of the one above. */
static hmg_status set_widths(const hmg_deck *deck, int axis)
{
    hmg_reading *r = deck->r;
    const int64_t *dims = r->field->dims, count = dims[axis];
    const hmg_offset strides[3] = {1, dims[0], dims[0] * dims[1]}, slice = r->field->num_boxes / count;
    double *sizes = deck->arrays[HMG_DX + axis], *widths = NULL, total = 0;
    HMG_NEW(r->arena, widths, count, r->error);
    bool is_warped = false, is_even = true;
    for (hmg_offset box = 0; box < r->field->num_boxes; box++) {
        const int64_t place = box / strides[axis] % count;
        sizes[box] = isnan(sizes[box]) && box >= strides[2] ? sizes[box - strides[2]] : sizes[box];
        HMG_CHECK(sizes[box] >= 0, r->error, HMG_BAD_INPUT, "%s: D%c is %s in box (%lld, %lld, %lld)",
                  r->file->path, "XYZ"[axis], isnan(sizes[box]) ? "missing" : "negative",
                  (long long)(box % dims[0] + 1), (long long)(box / dims[0] % dims[1] + 1),
                  (long long)(box / strides[2] + 1));
        widths[place] += sizes[box] / (double)slice;
        total += sizes[box];
        is_warped |= differ(sizes[box], sizes[place * strides[axis]]);
    }
    HMG_CHECK(isnormal(total), r->error, HMG_BAD_INPUT, "%s: D%c adds up to %g", r->file->path, "XYZ"[axis],
              total);
    for (int64_t i = 1; i < count; i++)
        is_even &= !differ(widths[i], widths[0]);
    r->field->widths[axis] = is_even ? NULL : widths;
    if (is_warped)
        hmg_warn(r->log,
                 "%s: D%c varies among boxes of the same %c, which a grid of straight lines cannot "
                 "follow; they all take their mean",
                 r->file->path, "XYZ"[axis], "IJK"[axis]);
    return HMG_OK;
}

static hmg_status set_geometry(const hmg_deck *deck)
{
    const hmg_reading *r = deck->r;
    for (int axis = 0; axis < 3; axis++)
        if (deck->arrays[HMG_DX + axis])
            HMG_TRY(set_widths(deck, axis));
    const double *tops = deck->arrays[HMG_TOPS];
    bool dips = false;
    for (hmg_offset box = 1; tops && box < r->field->dims[0] * r->field->dims[1]; box++)
        dips |= differ(tops[box], tops[0]);
    if (deck->has_corner_points)
        hmg_warn(r->log,
                 "%s has corner-point geometry (COORD, ZCORN or GDFILE), which hmg does not read: its "
                 "boxes are laid straight over the mesh, without their shapes, dips and throws",
                 r->file->path);
    else if (dips)
        hmg_warn(r->log, "%s: TOPS is not level, and hmg does not follow it: the layers are laid flat",
                 r->file->path);
    return HMG_OK;
}

/* Only the net thickness carries horizontal flow, so NTG scales kx and ky but not kz. */
static hmg_status apply_net_to_gross(hmg_deck *deck)
{
    hmg_reading *r = deck->r;
    double **k = deck->arrays;
    const hmg_offset boxes = r->field->num_boxes;
    const bool is_scalar = k[0] && !k[1] && !k[2];
    for (int d = 1; is_scalar && d < 3; d++) {
        HMG_NEW(r->arena, k[d], boxes, r->error);
        memcpy(k[d], k[0], (size_t)boxes * sizeof *k[d]);
    }
    for (int d = 0; d < 2; d++)
        for (hmg_offset box = 0; k[d] && box < boxes; box++)
            k[d][box] *= k[HMG_NTG][box];
    return HMG_OK;
}

hmg_status hmg_deck_finish(hmg_deck *deck)
{
    hmg_reading *r = deck->r;
    double **arrays = deck->arrays;
    HMG_CHECK(arrays[HMG_PERMX] || arrays[HMG_PERMY] || arrays[HMG_PERMZ], r->error, HMG_BAD_INPUT,
              "%s is an Eclipse file that gives no PERMX; name the file that does, or one that includes both",
              r->file->path);
    const double *net = arrays[HMG_NTG], *active = arrays[HMG_ACTNUM];
    if (net)
        HMG_TRY(apply_net_to_gross(deck));
    for (int d = 0; d < 3; d++) {
        r->field->along[d] = arrays[d];
        for (hmg_offset box = 0; arrays[d] && (net || active) && box < r->field->num_boxes; box++)
            if ((active && active[box] == 0) || (net && net[box] == 0))
                arrays[d][box] = 0;
    }
    HMG_TRY(set_geometry(deck));
    double *const *widths = r->field->widths;
    HMG_SET_LAYOUT(r, "Eclipse keywords%s%s", net ? ", with NTG" : "",
                   widths[0] || widths[1] || widths[2] ? ", uneven" : "");
    return HMG_OK;
}
