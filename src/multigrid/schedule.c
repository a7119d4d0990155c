/* Subdomains first, then their interfaces as in a nested dissection.
 *
 * The subdomains are runs of cells that were sorted by repeated bisection. So they are joined in twos, those
 * pairs in twos, and so on, and each phase takes the faces across its joins. A row reaches only back to
 * earlier faces, which all lie inside its own join, so the joins of a phase never meet. */
#include "schedule.h"

/* The first phase in which two subdomains are one. */
static int phase_of_join(hmg_index a, hmg_index b)
{
    return a == b ? 0 : 32 - __builtin_clz((uint32_t)(a ^ b));
}

hmg_status hmg_schedule_create(hmg_arena *arena, const hmg_dtn *dtn, schedule *plan, hmg_arena *scratch,
                               hmg_index **order, hmg_error *error)
{
    const hmg_index size = hmg_subdomain_size(dtn), last = HMG_MAX(dtn->num_cells - 1, 0) / size;
    plan->num_phases = 1 + phase_of_join(0, last);
    HMG_NEW(arena, plan->phase_start, plan->num_phases + 1, error);
    for (int phase = 0; phase < plan->num_phases; phase++)
        plan->phase_start[phase + 1] = plan->phase_start[phase] + (last >> phase) + 1;

    hmg_index *task = NULL;
    HMG_NEW(scratch, task, dtn->num_faces, error);
#pragma omp parallel for schedule(static) if (dtn->num_faces > HMG_LEAST_FOR_THREADS)
    for (hmg_index f = 0; f < dtn->num_faces; f++) {
        const hmg_index *cells = dtn->face_cells[f], first = cells[0] / size;
        const int phase = cells[1] == HMG_NONE ? 0 : phase_of_join(first, cells[1] / size);
        task[f] = hmg_dtn_face_size(dtn, f) > 0 ? plan->phase_start[phase] + (first >> phase) : HMG_NONE;
    }

    const hmg_index num_tasks = plan->phase_start[plan->num_phases];
    hmg_buckets faces;
    HMG_TRY(hmg_buckets_create(scratch, dtn->num_faces, task, num_tasks, &faces, error));
    HMG_NEW(arena, plan->task_start, (hmg_offset)num_tasks + 1, error);
    for (hmg_index t = 0; t <= num_tasks; t++)
        plan->task_start[t] = (hmg_index)faces.start[t];
    *order = faces.items;
    return HMG_OK;
}
