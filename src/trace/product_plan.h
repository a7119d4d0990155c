/* One thread takes one subdomain of a product. A face between two subdomains belongs to the first; the second
 * leaves its share in a ghost copy, which is added at the end. That is the only coupling between them.
 * Two ranks add their shares on the faces between them after that. */
#ifndef HMG_TRACE_PRODUCT_PLAN_H
#define HMG_TRACE_PRODUCT_PLAN_H

#include "hmg/trace.h"

/* One face of one cell. */
typedef struct {
    hmg_index start; /* the face's first unknown */
    hmg_index ghost; /* where this cell's share goes among the ghosts; else FIRST_SHARE or SECOND_SHARE */
    int size;
} cell_side;

enum { FIRST_SHARE = -1, SECOND_SHARE = -2 };

struct hmg_product_plan {
    const hmg_skeleton *skeleton;
    hmg_index subdomain_size, num_subdomains;
    cell_side *sides; /* in the order of the skeleton's cell_faces */
    hmg_index num_ghosts;
    hmg_index *ghost_owner; /* [num_ghosts] the unknown that each ghost adds to */
    double *ghosts;         /* [num_ghosts] */
    hmg_exchange exchange;
    double *partial_sums; /* [num_subdomains] */
    int common_size;      /* of all faces with unknowns; 0 if they differ */
    double *zeros;        /* [the largest face] */
};

static inline hmg_index end_of_subdomain(const hmg_product_plan *plan, hmg_index subdomain)
{
    return HMG_MIN((subdomain + 1) * plan->subdomain_size, plan->skeleton->num_cells);
}

#endif
